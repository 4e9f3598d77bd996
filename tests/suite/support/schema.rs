//! Random schemas and documents, and validation straight from the language's definition.

use fastrand::Rng;

use super::expr::{ANY, E};

/// Where the schema has namespaces, `d` lies in none, and `e` and `f` in a second one. No rule mentions `z`.
const ELEMENTS: &[u8] = b"abcdef";
const ATTRIBUTES: [&str; 6] = ["x", "y", "p:x", "xml:lang", "xml:base", "xsi:nil"];
const HINT: &str = "xsi:noNamespaceSchemaLocation";

/// Each type with the values of `VALUES` that it accepts.
const TYPES: [(&str, &[&str]); 9] = [
    ("#boolean", &["1", "true"]),
    ("#integer", &["1", "-07", "1234567890123456789012345"]),
    ("#decimal", &["1", "-07", "1234567890123456789012345", ".5"]),
    ("#double", &["1", "-07", "1234567890123456789012345", ".5", "1e3", "NaN"]),
    ("#date", &["2024-02-29", " 2000-02-29Z "]),
    ("#dateTime", &["2024-02-29T24:00:00"]),
    ("#time", &["13:45:00.5-05:00"]),
    (r#"#oneOf("true", "word")"#, &["true", "word"]),
    (r#"#oneOf("<\"a\" & 'b'>", "1")"#, &["<\"a\" & 'b'>", "1"]),
];
const VALUES: [&str; 16] = [
    "",
    "1",
    "true",
    "-07",
    "1234567890123456789012345",
    ".5",
    "1e3",
    "NaN",
    "2024-02-29",
    " 2000-02-29Z ",
    "2023-02-29",
    "2024-02-29T24:00:00",
    "13:45:00.5-05:00",
    "word",
    "<\"a\" & 'b'>",
    " ",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Text {
    Blank,
    Any,
    Typed(usize, bool),
}

impl Text {
    fn random_value_type(rng: &mut Rng) -> Text {
        if rng.bool() { Text::Any } else { Text::Typed(rng.usize(..TYPES.len()), rng.u8(..4) == 0) }
    }

    fn accepts(self, value: &str) -> bool {
        match self {
            Text::Blank => value.trim().is_empty(),
            Text::Any => true,
            Text::Typed(index, or_empty) => TYPES[index].1.contains(&value) || (or_empty && value.trim().is_empty()),
        }
    }

    fn value(self, rng: &mut Rng) -> &'static str {
        rng.choice(VALUES.into_iter().filter(|value| self.accepts(value)).collect::<Vec<_>>()).unwrap()
    }

    fn text(self) -> String {
        match self {
            Text::Typed(index, or_empty) => format!("{}{}", TYPES[index].0, if or_empty { "?" } else { "" }),
            _ => String::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    path: Vec<u8>,
    /// With whether each is required.
    attributes: Vec<(&'static str, bool, Text)>,
    open: bool,
    text: Text,
    content: E,
}

/// Which parts of the language a random schema may use.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    pub namespaces: bool,
    pub wildcards: bool,
    pub context: bool,
    pub values: bool,
    pub only_sires: bool,
    pub xsi: bool,
}

impl Features {
    pub fn random(rng: &mut Rng) -> Features {
        let mut chance = |odds: u8| rng.u8(..odds) == 0;
        Features {
            namespaces: chance(3),
            wildcards: chance(3),
            context: chance(3),
            values: chance(2),
            only_sires: chance(2),
            xsi: chance(5),
        }
    }

    fn allows(self, attribute: &str) -> bool {
        (self.namespaces || !attribute.starts_with("p:")) && (self.xsi || !attribute.starts_with("xsi:"))
    }
}

#[derive(Clone, Debug)]
pub struct Model {
    pub features: Features,
    roots: Vec<u8>,
    rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub struct Node {
    /// Of all text in the document, if this is the root.
    spelling: Spelling,
    name: u8,
    attributes: Vec<(&'static str, &'static str)>,
    text: &'static str,
    children: Vec<Node>,
}

#[derive(Clone, Copy, Debug)]
enum Spelling {
    Plain,
    Cdata,
    /// White space and the empty text too.
    CdataAlways,
    References,
}

impl Rule {
    fn implicit() -> Rule {
        Rule { path: Vec::new(), attributes: Vec::new(), open: false, text: Text::Any, content: E::Empty }
    }

    fn random(rng: &mut Rng, path: Vec<u8>, features: Features) -> Rule {
        let mut rule = Rule { open: features.wildcards && rng.u8(..4) == 0, ..Rule::implicit() };
        for name in ATTRIBUTES.into_iter().filter(|name| features.allows(name)) {
            if rng.u8(..6) == 0 {
                let text = if features.values { Text::random_value_type(rng) } else { Text::Any };
                rule.attributes.push((name, rng.bool(), text));
            }
        }
        // Children are mostly later letters, so that most schemas have documents.
        let own = path[path.len() - 1];
        let mut letters: Vec<u8> =
            ELEMENTS.iter().copied().filter(|&letter| letter > own || rng.u8(..12) == 0).collect();
        letters.extend((features.wildcards && rng.bool()).then_some(ANY));
        rng.shuffle(&mut letters);
        letters.truncate(rng.usize(usize::from(own == b'a')..=5));
        let size = letters.len();
        rule.content = match rng.u8(..4) {
            _ if letters.is_empty() => E::Empty,
            _ if features.only_sires => E::random_chains(rng, &letters),
            0 => E::random_chains(rng, &[&letters[..size.min(3)], &letters[..1]].concat()),
            1 => E::random(rng, &letters, size + 1),
            _ => E::random_single(rng, &letters),
        };
        rule.text = match rng.u8(..6) {
            1.. if letters.is_empty() && features.values => Text::random_value_type(rng),
            0 if features.values || letters.is_empty() => Text::Any,
            _ => Text::Blank,
        };
        Rule { path, ..rule }
    }
}

impl Model {
    pub fn random(rng: &mut Rng, features: Features) -> Model {
        let mut paths: Vec<Vec<u8>> =
            ELEMENTS.iter().filter(|&&name| name == b'a' || rng.u8(..4) > 0).map(|&name| vec![name]).collect();
        for _ in 0..if features.context { 4 } else { 0 } {
            let mut path: Vec<u8> = (0..rng.usize(2..=3)).map(|_| *rng.choice(ELEMENTS).unwrap()).collect();
            path.sort();
            paths.extend((!paths.contains(&path)).then_some(path));
        }
        let roots = if rng.u8(..4) == 0 { vec![b'a', *rng.choice(&ELEMENTS[1..]).unwrap()] } else { vec![b'a'] };
        Model { features, roots, rules: paths.into_iter().map(|path| Rule::random(rng, path, features)).collect() }
    }

    /// A schema that differs a little, often by being wider or narrower.
    pub fn changed(&self, rng: &mut Rng) -> Model {
        let mut model = self.clone();
        let rule = &mut model.rules[rng.usize(..self.rules.len())];
        let other = Rule::random(rng, rule.path.clone(), self.features);
        match (rng.u8(..7), rule.text) {
            (0, _) => (rule.attributes, rule.open) = (other.attributes, other.open),
            (1, _) => {
                rule.attributes.iter_mut().for_each(|each| (each.1, each.2) = (false, Text::random_value_type(rng)))
            }
            (_, Text::Typed(..)) => rule.text = Text::random_value_type(rng),
            (2, _) => rule.content = E::Repeat(Box::new(rule.content.clone()), rng.choice(['?', '+']).unwrap()),
            (3, _) => rule.content = rule.content.clone().join('|', other.content),
            (4, _) => rule.content = with_other_operators(&rule.content, rng),
            (5, _) => rule.text = Text::Any,
            _ => *rule = other,
        }
        model
    }

    fn name(&self, letter: u8) -> String {
        let prefix = match letter {
            b'e' | b'f' if self.features.namespaces => "p:",
            b'd' if self.features.namespaces => "n:",
            _ => "",
        };
        format!("{prefix}{}", char::from(letter))
    }

    pub fn text(&self) -> String {
        let names = |letters: &[u8], between: &str| {
            letters.iter().map(|&letter| self.name(letter)).collect::<Vec<_>>().join(between)
        };
        let mut text = String::from(if self.features.namespaces {
            "%namespace \"urn:main\"\n%namespace p \"urn:p?a=b;c\"\n%namespace n \"\"\n"
        } else {
            ""
        });
        text += if self.features.xsi { "%namespace xsi \"http://www.w3.org/2001/XMLSchema-instance\"\n" } else { "" };
        text += &format!("%start {}\n", names(&self.roots, " | "));
        for rule in &self.rules {
            let attribute = |&(name, required, text): &(&str, bool, Text)| {
                format!("@{name}{} {}", if required { "" } else { "?" }, text.text())
            };
            let attributes: Vec<String> =
                rule.attributes.iter().map(attribute).chain(rule.open.then(|| "@*".into())).collect();
            let content = match (rule.text, rule.content.text(&|letter| self.name(letter))) {
                (Text::Blank, content) => content,
                (Text::Any, content) => format!("#text & {content}"),
                (typed, _) => typed.text(),
            };
            text += &format!(
                "// -- <\"]]> \\x{{41}} -\n{} [{}] = {content}\n",
                names(&rule.path, "/"),
                attributes.join(", ")
            );
        }
        text
    }

    fn rule(&self, path: &[u8]) -> Rule {
        let matching = self.rules.iter().filter(|rule| path.ends_with(&rule.path));
        matching.max_by_key(|rule| rule.path.len()).cloned().unwrap_or_else(Rule::implicit)
    }

    pub fn accepts(&self, root: &Node) -> bool {
        self.roots.contains(&root.name) && self.accepts_at(root, &[])
    }

    fn accepts_at(&self, node: &Node, above: &[u8]) -> bool {
        let path = [above, &[node.name]].concat();
        let rule = self.rule(&path);
        let is_allowed = |&(name, value): &(&str, &str)| {
            rule.attributes
                .iter()
                .find(|each| each.0 == name)
                .map_or(rule.open || name == HINT, |each| each.2.accepts(value))
        };
        node.attributes.iter().all(is_allowed)
            && rule.attributes.iter().all(|each| !each.1 || node.attributes.iter().any(|own| own.0 == each.0))
            && rule.text.accepts(node.text)
            && rule.content.accepts(&node.children.iter().map(|child| child.name).collect::<Vec<_>>())
            && node.children.iter().all(|child| !rule.content.mentions(child.name) || self.accepts_at(child, &path))
    }

    /// A document that mostly is valid, and half the time then has one thing changed.
    pub fn document(&self, rng: &mut Rng) -> Node {
        let root = *rng.choice(&self.roots).unwrap();
        let mut node = self.node(rng, &[root]);
        if rng.bool() {
            node.spoil(rng, self.features);
        }
        node.attributes.extend((self.features.xsi && rng.bool()).then_some((HINT, "gone.xsd")));
        node.spelling = rng
            .choice([Spelling::Plain, Spelling::Plain, Spelling::Cdata, Spelling::CdataAlways, Spelling::References])
            .unwrap();
        node
    }

    fn node(&self, rng: &mut Rng, path: &[u8]) -> Node {
        let rule = self.rule(path);
        let mut node = Node { text: rule.text.value(rng), ..Node::empty(path[path.len() - 1]) };
        for &(name, required, text) in &rule.attributes {
            node.attributes.extend((required || rng.bool()).then(|| (name, text.value(rng))));
        }
        node.attributes.extend((rule.open && rng.bool()).then_some(("other", "1")));
        let tries = if path.len() > 2 { 6 } else { 1 };
        let word = (0..tries).map(|_| rule.content.word(rng)).min_by_key(Vec::len).unwrap();
        for letter in word.into_iter().take(if path.len() > 5 { 0 } else { 8 }) {
            let other = b"zabcdef".iter().copied().filter(|&other| !rule.content.mentions(other)).collect::<Vec<_>>();
            node.children.push(match letter {
                ANY => {
                    let inner = Node { attributes: vec![("y", "?")], text: "?", ..Node::empty(b'a') };
                    Node { name: *rng.choice(&other).unwrap(), children: vec![inner.clone(), inner.clone()], ..inner }
                }
                _ => self.node(rng, &[path, &[letter]].concat()),
            });
        }
        node
    }

    pub fn xml(&self, root: &Node) -> String {
        let p = if self.features.namespaces { " xmlns:p='urn:p?a=b;c'" } else { "" };
        let xsi = if self.features.xsi { format!(" {}", super::XSI) } else { String::new() };
        // The reader's fast lane keeps away from the end of its input.
        self.element(root, format!("{p}{xsi}"), "", root.spelling) + &" ".repeat(32)
    }

    fn element(&self, node: &Node, mut declarations: String, outer_default: &str, spelling: Spelling) -> String {
        let name = self.name(node.name);
        let (name, default) = match name.split_once(':') {
            Some(("n", local)) => (local, ""),
            None if self.features.namespaces => (&*name, "urn:main"),
            _ => (&*name, outer_default),
        };
        if default != outer_default {
            declarations += &format!(" xmlns='{default}'");
        }
        let escape = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        let attributes: String =
            node.attributes.iter().map(|(name, value)| format!(" {name}=\"{}\"", escape(value))).collect();
        let children: String =
            node.children.iter().map(|child| self.element(child, String::new(), default, spelling)).collect();
        let comment = if node.text == " " { "<!-- -->" } else { "" };
        let text = match spelling {
            Spelling::Plain => escape(node.text),
            Spelling::Cdata if node.text.trim().is_empty() => escape(node.text),
            Spelling::Cdata | Spelling::CdataAlways => format!("<![CDATA[{}]]>", node.text),
            Spelling::References => node.text.chars().map(|c| format!("&#{};", u32::from(c))).collect(),
        };
        format!("<{name}{declarations}{attributes}>{text}{comment}{children}</{name}>")
    }
}

fn with_other_operators(expr: &E, rng: &mut Rng) -> E {
    match expr {
        E::Binary(left, operator, right) => {
            let operator = if rng.u8(..3) == 0 { '&' } else { *operator };
            with_other_operators(left, rng).join(operator, with_other_operators(right, rng))
        }
        E::Repeat(inner, _) if rng.u8(..3) == 0 => E::Repeat(inner.clone(), '*'),
        other => other.clone(),
    }
}

impl Node {
    fn empty(name: u8) -> Node {
        Node { spelling: Spelling::Plain, name, attributes: Vec::new(), text: "", children: Vec::new() }
    }

    fn spoil(&mut self, rng: &mut Rng, features: Features) {
        let count = self.children.len();
        let child = rng.usize(..count.max(1));
        match rng.u8(..12) {
            0..=3 if count > 0 => self.children[child].spoil(rng, features),
            4 if count > 0 => _ = self.children.remove(child),
            5 if count > 0 => self.children.insert(child, self.children[child].clone()),
            6 | 7 if count > 1 => self.children.swap(child, (child + 1) % count),
            8 => {
                let name = *rng.choice(b"abcdefz").unwrap();
                self.children.insert(child, Node::empty(name));
            }
            0 | 4 | 9 => _ = self.attributes.pop(),
            1 | 5 | 10 => {
                let name = rng.choice(ATTRIBUTES).filter(|name| features.allows(name)).unwrap_or("x");
                self.attributes.retain(|attribute| attribute.0 != name);
                self.attributes.push((name, rng.choice(VALUES).unwrap()));
            }
            _ => self.text = rng.choice(VALUES).unwrap(),
        }
    }
}
