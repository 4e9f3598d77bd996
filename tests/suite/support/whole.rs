//! Random XSDs, RELAX NG schemas and DTDs over the whole model, and documents that are generated for them and then edited.
//!
//! A schema is read off a tape of numbers, so one changed number gives a schema that differs in one place.

use fastrand::Rng;
use quick_xml::events::Event;
use sire::{Detail, GenerateOptions, Input, ReadOptions, Schema};

use super::XSI;

/// Each with one of its values.
const XSD_TYPES: [(&str, &str); 11] = [
    ("xs:string", "word"),
    ("xs:token", "word"),
    ("xs:integer", "7"),
    ("xs:decimal", "1.5"),
    ("xs:boolean", "true"),
    ("xs:NCName", "k1"),
    ("Small", "3"),
    ("Tiny", "2"),
    ("Word", "word"),
    ("Numbers", "2 3"),
    ("Either", "word"),
];
const RELAX_NG_VALUES: [&str; 8] = [
    "text",
    "xsd:integer",
    "xsd:decimal { maxInclusive = '5' }",
    "xsd:boolean",
    "('word' | 'k1')",
    "list { xsd:integer+ }",
    "xsd:token - ('word' | 'k2')",
    "xsd:NCName",
];
const VALUES: [&str; 12] = ["", "2", "3", "7", "40", "1.5", "3.0", "true", "word", "k1", "k2", "2 3"];
const ELEMENTS: [&str; 10] = ["a", "b", "c", "d", "e", "f", "v", "w", "other", "o:other"];
const ATTRIBUTES: [&str; 9] = ["x", "y", "z", "g", "id", "ref", "unit", "type", "o:other"];
const TYPE_NAMES: [&str; 9] = ["Base", "More", "Less", "Measure", "Exact", "Small", "Tiny", "xs:integer", "xs:token"];

#[derive(Clone)]
pub struct Tape {
    cells: Vec<usize>,
    at: usize,
    format: &'static str,
}

impl Tape {
    pub fn random(rng: &mut Rng) -> Tape {
        Tape {
            cells: (0..120).map(|_| rng.usize(..27_720)).collect(),
            at: 0,
            format: if rng.u8(..4) > 0 { "xsd" } else { "rnc" },
        }
    }

    pub fn random_dtd(rng: &mut Rng) -> Tape {
        Tape { format: "dtd", ..Tape::random(rng) }
    }

    pub fn changed(&self, rng: &mut Rng) -> Tape {
        loop {
            let mut other = self.clone();
            other.cells[rng.usize(..self.cells.len())] = rng.usize(..27_720);
            if other.text() != self.text() {
                return other;
            }
        }
    }

    pub fn text(&self) -> String {
        match self.format {
            "xsd" => self.clone().xsd(),
            "rnc" => self.clone().relax_ng(),
            _ => self.clone().dtd(),
        }
    }

    pub fn format(&self) -> &'static str {
        self.format
    }

    pub fn schema(&self) -> Schema {
        let input = Input::bytes(&format!("random.{}", self.format()), self.text());
        Schema::load(&input, &ReadOptions::default()).unwrap_or_else(|error| panic!("{error}\n{}", self.text()))
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        self.at += 1;
        items[self.cells[self.at - 1] % items.len()]
    }

    /// `text`, once in `odds` times.
    fn maybe(&mut self, odds: usize, text: &str) -> String {
        if self.pick(&Vec::from_iter(0..odds)) == 0 { text.into() } else { String::new() }
    }

    /// A type, and perhaps a default or a fixed value.
    fn value(&mut self) -> String {
        let (name, value) = self.pick(&XSD_TYPES);
        match self.pick(&["", "", "", "", "", "default", "fixed"]) {
            "" => format!("type='{name}'"),
            preset => format!("type='{name}' {preset}='{value}'"),
        }
    }

    fn count(&mut self) -> &'static str {
        self.pick(&["", "minOccurs='0'", "minOccurs='0' maxOccurs='unbounded'", "minOccurs='0' maxOccurs='2'"])
    }

    fn xsd(mut self) -> String {
        let simple = self.simple_types();
        let complex = self.complex_types();
        let global = format!("<xs:attribute name='g' type='{}'/>", self.pick(&XSD_TYPES).0);
        let global = self.maybe(2, &global);
        let wildcard = format!("<xs:any minOccurs='0' maxOccurs='2' processContents='{}'/>", self.check());
        let wildcard = format!(
            "<xs:element name='d' minOccurs='0'><xs:complexType><xs:sequence>{wildcard}</xs:sequence></xs:complexType></xs:element>"
        );
        let wildcard = self.maybe(2, &wildcard);
        let kind = self.pick(&["key", "unique"]);
        let selector = self.pick(&["e", "e | f", ".//e"]);
        let key = format!("<xs:{kind} name='k'><xs:selector xpath='{selector}'/><xs:field xpath='@x'/></xs:{kind}>");
        let keyref =
            self.maybe(2, "<xs:keyref name='kr' refer='k'><xs:selector xpath='v'/><xs:field xpath='.'/></xs:keyref>");
        let keys = self.maybe(3, &(key + &keyref));
        // A keyref of another type than its key's is never met, so the schema would have no document if it needed one.
        let first =
            Some(self.count()).filter(|count| !count.is_empty() || keyref.is_empty()).unwrap_or("minOccurs='0'");
        let second = self.count();
        let (value, nil) = (self.value(), self.maybe(3, "nillable='true'"));
        let block = self.pick(&["", "", "", "", "block='extension'", "block='restriction'"]);
        let member = self.maybe(2, "substitutionGroup='e'");
        let measure = self.pick(&["type='Measure'", "type='Exact'", "type='Small'", "type='xs:decimal'", ""]);
        let nil_too = self.maybe(4, "nillable='true'");
        format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{simple}{complex}{global}
<xs:element name='r'><xs:complexType><xs:sequence><xs:element ref='e' minOccurs='0' maxOccurs='unbounded'/>
<xs:element ref='v' {first}/><xs:element ref='w' {second}/>{wildcard}</xs:sequence></xs:complexType>{keys}</xs:element>
<xs:element name='e' type='Base' {block} {nil_too}/><xs:element name='f' type='More' {member}/>
<xs:element name='v' {value} {nil}/><xs:element name='w' {measure}/>\n</xs:schema>"
        )
    }

    fn check(&mut self) -> &'static str {
        self.pick(&["lax", "strict", "skip"])
    }

    fn simple_types(&mut self) -> String {
        let (small, tiny) = (self.pick(&[5, 50]), self.pick(&[2, 3]));
        let more = self.maybe(2, "<xs:enumeration value='k1'/>");
        format!(
            "<xs:simpleType name='Small'><xs:restriction base='xs:integer'><xs:maxInclusive value='{small}'/></xs:restriction></xs:simpleType>
<xs:simpleType name='Tiny'><xs:restriction base='Small'><xs:maxInclusive value='{tiny}'/></xs:restriction></xs:simpleType>
<xs:simpleType name='Word'><xs:restriction base='xs:token'><xs:enumeration value='word'/>{more}</xs:restriction></xs:simpleType>
<xs:simpleType name='Numbers'><xs:list itemType='Small'/></xs:simpleType>
<xs:simpleType name='Either'><xs:union memberTypes='Small Word'/></xs:simpleType>\n"
        )
    }

    fn complex_types(&mut self) -> String {
        let a = format!("name='a' {} {}", self.value(), self.maybe(4, "nillable='true'"));
        let (group, count) = (self.pick(&["sequence", "sequence", "choice"]), self.count());
        let local_key = self.maybe(4, "<xs:unique name='u'><xs:selector xpath='a'/><xs:field xpath='.'/></xs:unique>");
        let inner = format!("<xs:element name='b' type='Base' minOccurs='0'>{local_key}</xs:element>");
        let (x, y) = (self.pick(&XSD_TYPES).0, self.value());
        let required = self.maybe(3, "use='required'");
        let (id, reference) =
            (self.pick(&["xs:ID", "xs:ID", "xs:NCName"]), self.pick(&["xs:IDREF", "xs:IDREFS", "xs:NCName"]));
        let ids = self
            .maybe(2, &format!("<xs:attribute name='id' type='{id}'/><xs:attribute name='ref' type='{reference}'/>"));
        let open = format!("<xs:anyAttribute processContents='{}'/>", self.check());
        let open = self.maybe(3, &open);
        let (mixed, is_abstract) = (self.maybe(5, "mixed='true'"), self.maybe(6, "abstract='true'"));
        let (c, c_count, z) = (self.value(), self.count(), self.value());
        let (measured, literal) = self.pick(&[("xs:decimal", "1.5"), ("Small", "3"), ("xs:token", "word")]);
        let unit = self.value();
        format!(
            "<xs:complexType name='Base' {mixed} {is_abstract}><xs:{group}><xs:element {a} {count}/>{inner}</xs:{group}>
<xs:attribute name='x' type='{x}' {required}/><xs:attribute name='y' {y}/>{ids}{open}</xs:complexType>
<xs:complexType name='More' {mixed}><xs:complexContent><xs:extension base='Base'><xs:sequence><xs:element name='c' {c} {c_count}/></xs:sequence>
<xs:attribute name='z' {z}/></xs:extension></xs:complexContent></xs:complexType>
<xs:complexType name='Less'><xs:complexContent><xs:restriction base='Base'><xs:{group}><xs:element {a}/></xs:{group}>
<xs:attribute name='y' use='prohibited'/></xs:restriction></xs:complexContent></xs:complexType>
<xs:complexType name='Measure'><xs:simpleContent><xs:extension base='{measured}'><xs:attribute name='unit' {unit}/></xs:extension></xs:simpleContent></xs:complexType>
<xs:complexType name='Exact'><xs:simpleContent><xs:restriction base='Measure'><xs:enumeration value='{literal}'/></xs:restriction></xs:simpleContent></xs:complexType>\n"
        )
    }

    fn dtd(mut self) -> String {
        let signs: Vec<&str> = (0..6).map(|_| self.pick(&["", "?", "*", "+"])).collect();
        let [first, second, third, fourth, fifth, sixth] = signs[..] else { unreachable!() };
        let (outer, inner) = (self.pick(&[",", "|"]), self.pick(&[",", "|"]));
        let contents = ["EMPTY", "(#PCDATA)", "(#PCDATA | a | c)*", "(a?, c*)", "(c | (a, b))", "ANY"];
        let (v, w, a) = (self.pick(&contents), self.pick(&contents), self.pick(&contents[..2]));
        let kinds = ["CDATA", "NMTOKEN", "NMTOKENS", "(word | k1)", "(word | k2 | true)"];
        let defaults = ["#IMPLIED", "#IMPLIED", "#REQUIRED", "'word'", "#FIXED 'word'"];
        let mut attribute = |name: &str| format!("{name} {} {}", self.pick(&kinds), self.pick(&defaults));
        let (x, y, unit) = (attribute("x"), attribute("y"), attribute("unit"));
        let reference = self.pick(&["IDREF", "IDREFS", "NMTOKEN"]);
        let ids = self.maybe(2, &format!("id ID #IMPLIED ref {reference} #IMPLIED"));
        let prefixed = self.maybe(2, "o:other CDATA #IMPLIED");
        format!(
            "<!ELEMENT r ((e{first} {outer} v{second}), w{third})>
<!ATTLIST r xmlns:xsi CDATA #IMPLIED xmlns:xs CDATA #IMPLIED xmlns:o CDATA #FIXED 'urn:o'>
<!ELEMENT e (a{fourth} {inner} b{fifth}){sixth}> <!ATTLIST e {x} {y} {ids} {prefixed}>
<!ELEMENT v {v}> <!ELEMENT w {w}> <!ATTLIST w {unit}>
<!ELEMENT a {a}> <!ELEMENT b (c?)> <!ELEMENT c (#PCDATA)>"
        )
    }

    fn relax_ng(mut self) -> String {
        let mut values = Vec::new();
        let mut signs = Vec::new();
        for _ in 0..6 {
            values.push(self.pick(&RELAX_NG_VALUES));
            signs.push(self.pick(&["", "?", "*", "+"]));
        }
        let [x, y, a, b, v, w] = values[..] else { unreachable!() };
        let [first, second, third, fourth, ..] = signs[..] else { unreachable!() };
        let (operator, optional) = (self.pick(&[",", "&", "|"]), self.pick(&["", "?"]));
        let default = self.maybe(3, "[a:defaultValue = 'word']");
        let text = self.maybe(3, ", text");
        let other = self.maybe(3, "| element * - (e | v | w | a | b) { empty }");
        let value_or_child = self.maybe(2, "| element c { empty }");
        format!(
            "namespace a = 'http://relaxng.org/ns/compatibility/annotations/1.0'
start = element r {{ (e{first} {operator} v{second}), (w {other}){third} }}
e = element e {{ {default} attribute unit {{ text }}?, (
  (attribute type {{ 'k1' }}, attribute x {{ {x} }}{optional}, element a {{ {a} }}{fourth} {text})
  | (attribute type {{ 'k2' }}, attribute y {{ {y} }}?, element b {{ {b} }}?)) }}
v = element v {{ ({v}) {value_or_child} }}
w = element w {{ {w} }} | element w {{ attribute z {{ xsd:integer }}, e? }}"
        )
    }
}

#[derive(Clone, Debug, Default)]
pub struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    /// Without the namespace declarations that [`Element::document`] makes.
    fn parse(document: &str) -> Option<Element> {
        let mut reader = quick_xml::Reader::from_str(document);
        reader.config_mut().expand_empty_elements = true;
        let mut open = vec![Element::default()];
        let text = |text: &str| text.to_owned();
        loop {
            match reader.read_event().unwrap() {
                Event::Start(tag) => {
                    let attributes = tag.attributes().map(|each| each.unwrap());
                    let mut attributes: Vec<_> =
                        attributes.map(|each| (text(each.key.as_ref()), text(&each.value))).collect();
                    attributes.retain(|(name, _)| !["xmlns:xsi", "xmlns:xs", "xmlns:o"].contains(&&**name));
                    open.push(Element { name: text(tag.name().as_ref()), attributes, ..Element::default() });
                }
                Event::Text(piece) => open.last_mut()?.text += text(&piece).trim(),
                Event::End(_) => {
                    let done = open.pop()?;
                    open.last_mut()?.children.push(done);
                }
                Event::Eof => return open.pop()?.children.pop(),
                _ => {}
            }
        }
    }

    pub fn document(&self) -> String {
        self.write(&format!(" {XSI} xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:o='urn:o'"))
    }

    fn write(&self, declarations: &str) -> String {
        let attributes: String = self.attributes.iter().map(|(name, value)| format!(" {name}='{value}'")).collect();
        let children: String = self.children.iter().map(|child| child.write("")).collect();
        format!("<{0}{declarations}{attributes}>{1}{children}</{0}>", self.name, self.text)
    }

    pub fn all(&self) -> Vec<&Element> {
        [self].into_iter().chain(self.children.iter().flat_map(Element::all)).collect()
    }

    fn set(&mut self, name: &str, value: &str) {
        self.attributes.retain(|(own, _)| own != name);
        self.attributes.push((name.into(), value.into()));
    }

    /// A mistake of a kind that has a fix.
    pub fn slip(&mut self, rng: &mut Rng) {
        let count = self.children.len();
        match rng.u8(..5) {
            _ if count > 0 && rng.bool() => self.children[rng.usize(..count)].slip(rng),
            0 if count > 1 => self.children.swap(rng.usize(..count), rng.usize(..count)),
            1 if !self.attributes.is_empty() => self.attributes[0].1.make_ascii_uppercase(),
            2 if self.attributes.first().is_some_and(|(name, _)| !name.contains(':')) => {
                self.attributes[0].0.make_ascii_uppercase()
            }
            3 => self.text += " & ",
            _ if !self.name.contains(':') => self.name.make_ascii_uppercase(),
            _ => {}
        }
    }

    fn edit(&mut self, rng: &mut Rng) {
        let count = self.children.len();
        let child = rng.usize(..count.max(1));
        let value = rng.choice(VALUES).unwrap();
        match rng.u8(..10) {
            _ if count > 0 && rng.u8(..4) > 0 => self.children[child].edit(rng),
            0 if count > 0 => _ = self.children.remove(child),
            1 if count > 0 => self.children.insert(child, self.children[child].clone()),
            2 => {
                let new =
                    Element { name: rng.choice(ELEMENTS).unwrap().into(), text: value.into(), ..Element::default() };
                self.children.insert(rng.usize(..=count), new);
            }
            3 => _ = self.attributes.pop(),
            4 | 5 => self.set(rng.choice(ATTRIBUTES).unwrap(), value),
            6 => self.set("xsi:type", rng.choice(TYPE_NAMES).unwrap()),
            7 => {
                self.set("xsi:nil", "true");
                self.text.clear();
                self.children.clear();
            }
            _ => self.text = value.into(),
        }
    }
}

/// Generated ones, and each of those with a few edits.
pub fn documents(schema: &Schema, count: usize, rng: &mut Rng) -> Vec<Element> {
    let schema = schema.clone().with_root("r").unwrap();
    let mut found = Vec::new();
    for index in 0..count / 8 {
        let mut options = GenerateOptions::default();
        options.seed = rng.u64(..);
        options.detail = [Detail::Minimal, Detail::Full].get(index).copied().unwrap_or(Detail::Random);
        let generated = schema.generate_with(&options).unwrap_or_else(|error| panic!("{error}\n{schema}"));
        let mut root = Element::parse(&generated).unwrap();
        found.push(root.clone());
        // Edits of a small document leave more of it valid.
        root.children.truncate(6);
        for _ in 0..7 {
            let mut edited = root.clone();
            (0..rng.usize(1..=2)).for_each(|_| edited.edit(rng));
            found.push(edited);
        }
    }
    found
}
