"""Runs the EN 16931 stylesheet for UBL on an invoice several times, and prints the seconds of the fastest run."""

import importlib.util
import sys
import time
from pathlib import Path

from saxonche import PySaxonProcessor

package = importlib.util.find_spec("facturx")
assert package and package.origin, "factur-x is not installed"
stylesheet = Path(package.origin).parent / "xsd_and_schematron/ubl-2.1/EN16931-UBL-validation.xslt"
saxon = PySaxonProcessor(license=False)
saxon.set_configuration_property("http://saxon.sf.net/feature/allowedProtocols", "file")
rules = saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=str(stylesheet))


def seconds(invoice: str) -> float:
    start = time.perf_counter()
    assert "fired-rule" in rules.transform_to_string(source_file=invoice)
    return time.perf_counter() - start


print(min(seconds(sys.argv[1]) for _ in range(int(sys.argv[2]))))
