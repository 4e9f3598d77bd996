"""Evaluates XPath with Saxon. Reads a JSON list of a document and expressions; prints each text, or null for an error."""

import json
import sys

from saxonche import PySaxonApiError, PySaxonProcessor

document, expressions = json.load(sys.stdin)
saxon = PySaxonProcessor(license=False)
xpath = saxon.new_xpath_processor()
xpath.declare_namespace("p", "urn:p")
for prefix in ("array", "map", "math"):
    xpath.declare_namespace(prefix, f"http://www.w3.org/2005/xpath-functions/{prefix}")
xpath.declare_namespace("xs", "http://www.w3.org/2001/XMLSchema")
xpath.set_context(xdm_item=saxon.parse_xml(xml_text=document, encoding="UTF-8").children[0])


def text(expression):
    try:
        return xpath.evaluate_single(expression, encoding="UTF-8").get_string_value(encoding="UTF-8")
    except PySaxonApiError:
        return None


print(json.dumps([text(each) for each in expressions]))
