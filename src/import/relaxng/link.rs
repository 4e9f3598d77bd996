//! Combines definitions, and gives each reference and each element a number.

use foldhash::HashMap;

use super::syntax::{Definition, Element, Kind, Pattern};
use crate::collections::IndexMap;
use crate::error::{Mistakes, Result};
use crate::expr::Operator;
use crate::phrase;

pub(super) struct Linked {
    pub start: Pattern,
    /// Those of all grammars, with each grammar's start among them.
    pub definitions: Vec<Definition>,
    /// Each with the definition that it stands in, if any.
    pub elements: Vec<(Element, Option<usize>)>,
}

#[derive(Default)]
struct Linker {
    definitions: Vec<Definition>,
    elements: Vec<(Element, Option<usize>)>,
    /// The names of the open grammars.
    scopes: Vec<HashMap<String, usize>>,
    current: Option<usize>,
    mistakes: Mistakes,
    /// Whether a name that is not defined may be one that an earlier mistake has cost.
    excuses_undefined: bool,
}

/// A reference that leads nowhere becomes `notAllowed`, and is added to `mistakes`.
pub(super) fn link(mut start: Pattern, excuses_undefined: bool, mistakes: &mut Mistakes) -> Result<Linked> {
    let mut linker = Linker { excuses_undefined, ..Linker::default() };
    linker.link(&mut start)?;
    mistakes.keep(linker.mistakes.check())?;
    Ok(Linked { start, definitions: linker.definitions, elements: linker.elements })
}

fn combine(mut parts: Vec<Definition>, mistakes: &mut Mistakes) -> Result<Definition> {
    let operator = parts.iter().find_map(|part| part.combine);
    if let Some(second) = parts.iter().filter(|part| part.combine.is_none()).nth(1) {
        mistakes.add(second.at.error(format!("{} is defined twice; say how to combine the two", second.subject())))?;
    }
    if let Some(other) = parts.iter().find(|part| part.combine.is_some() && part.combine != operator) {
        mistakes.add(other.at.error(format!("{} is combined both by choice and by interleaving", other.subject())))?;
    }
    let (name, at) = (parts[0].name.take(), parts[0].at.clone());
    let documentation = parts.iter_mut().flat_map(|part| std::mem::take(&mut part.documentation)).collect();
    let body =
        Pattern::group(operator.unwrap_or(Operator::Choice), parts.into_iter().map(|part| part.body).collect(), &at);
    Ok(Definition { name, combine: None, body, documentation, at })
}

impl Linker {
    fn link(&mut self, pattern: &mut Pattern) -> Result<()> {
        match &mut pattern.kind {
            Kind::List(inner) | Kind::Attribute(_, inner, _) | Kind::Repeat(inner, _) | Kind::Data(_, Some(inner)) => {
                return self.link(inner);
            }
            Kind::Group(_, items) => return items.iter_mut().try_for_each(|item| self.link(item)),
            _ => {}
        }
        pattern.kind = match std::mem::replace(&mut pattern.kind, Kind::Empty) {
            Kind::WrittenElement(mut element) => {
                self.link(&mut element.content)?;
                self.elements.push((*element, self.current));
                Kind::Element(self.elements.len() - 1)
            }
            Kind::Reference { name, of_parent } => {
                let scope = self.scopes.iter().nth_back(usize::from(of_parent));
                let undefined = || {
                    let mut known: Vec<&str> = scope.into_iter().flat_map(HashMap::keys).map(String::as_str).collect();
                    known.sort_unstable();
                    let advice = phrase::closest(&name, known.iter().copied())
                        .map(|index| format!("; did you mean `{}`?", known[index]));
                    pattern.at.error(format!(
                        "`{}` is not defined{}",
                        phrase::excerpt(&name),
                        advice.unwrap_or_default()
                    ))
                };
                match scope.and_then(|scope| scope.get(&name)) {
                    Some(&number) => Kind::Defined(number),
                    None if self.excuses_undefined => Kind::NotAllowed,
                    None => self.mistakes.add(undefined()).map(|()| Kind::NotAllowed)?,
                }
            }
            Kind::Grammar(definitions) => match self.grammar(definitions)? {
                Some(start) => Kind::Defined(start),
                None if self.excuses_undefined => Kind::NotAllowed,
                None => self.mistakes.add(pattern.at.error("this grammar has no start")).map(|()| Kind::NotAllowed)?,
            },
            other => other,
        };
        Ok(())
    }

    /// Returns the number of its start.
    fn grammar(&mut self, definitions: Vec<Definition>) -> Result<Option<usize>> {
        let mut by_name: IndexMap<Option<String>, Vec<Definition>> = IndexMap::default();
        definitions
            .into_iter()
            .for_each(|definition| by_name.entry(definition.name.clone()).or_default().push(definition));
        let (first, outer) = (self.definitions.len(), self.current);
        let start = by_name.get_index_of(&None).map(|index| first + index);
        self.scopes
            .push(by_name.keys().zip(first..).filter_map(|(name, number)| Some((name.clone()?, number))).collect());
        for parts in by_name.into_values() {
            self.definitions.push(combine(parts, &mut self.mistakes)?);
        }
        for number in first..self.definitions.len() {
            let placeholder = self.definitions[number].at.holds(Kind::Empty);
            let mut body = std::mem::replace(&mut self.definitions[number].body, placeholder);
            self.current = Some(number);
            self.link(&mut body)?;
            self.definitions[number].body = body;
        }
        self.scopes.pop();
        self.current = outer;
        Ok(start)
    }
}
