//! Functions as items: making them, and calling them, maps and arrays.

use super::{Focus, Run};
use crate::xpath::compile::Level;
use crate::xpath::fault::{EvaluationError, Outcome};
use crate::xpath::value::{Closure, Item, MapKey, Sequence};
use crate::xpath::with_stack;

impl<'a> Run<'a> {
    /// `levels` has a bit for each outer variable that the lambda uses.
    pub(super) fn closure(
        &self,
        number: usize,
        levels: u64,
        keeps_focus: bool,
        focus: &Focus<'_, 'a>,
    ) -> Outcome<Item<'a>> {
        let lambda = &self.program.lambdas[number];
        let in_scope = std::iter::successors(focus.locals, |local| local.outer).map(|local| local.level);
        let used = in_scope.filter(|&level| level < lambda.level && levels & 1 << level.min(63) != 0);
        let captured: Vec<(Level, Sequence<'a>)> =
            used.map(|level| Ok((level, self.local(level, focus)?))).collect::<Outcome<_>>()?;
        self.spend(captured.iter().map(|(_, value)| 1 + value.len() / 16).sum())?;
        Item::function(Closure {
            lambda: number,
            arity: lambda.function.parameters.len(),
            name: lambda.name.clone(),
            captured,
            focus: (focus.item.filter(|_| keeps_focus).cloned(), focus.position, focus.size),
            current: focus.current,
        })
    }

    pub(in crate::xpath) fn apply(&self, function: &Item<'a>, arguments: Vec<Sequence<'a>>) -> Outcome<Sequence<'a>> {
        let arity = match function {
            Item::Function(closure) => closure.content.arity,
            _ if function.is_function() => 1,
            _ => return Err(EvaluationError::wrong_type(format!("{} cannot be called", function.described()))),
        };
        if arguments.len() != arity {
            let wanted = crate::phrase::count(arity as u64, "argument");
            return Err(EvaluationError::wrong_type(format!(
                "{} takes {wanted}, and gets {}",
                function.described(),
                arguments.len()
            )));
        }
        self.spend(4)?;
        let Item::Function(closure) = function else {
            let key = arguments[0].clone().without_functions()?.at_most_one("a key")?;
            return self.member(function, key.ok_or_else(|| EvaluationError::wrong_type("a key cannot be empty"))?);
        };
        let (closure, lambda) = (&closure.content, &self.program.lambdas[closure.content.lambda]);
        let mut variables = closure.captured.clone();
        for (index, (value, declared)) in arguments.into_iter().zip(&lambda.function.parameters).enumerate() {
            let value = match declared {
                Some(declared) => self
                    .spend(value.len())
                    .and_then(|()| declared.convert(value, &format_args!("argument {} of a function", index + 1)))?,
                None => value,
            };
            variables.push((lambda.level + index, value));
        }
        let (item, position, size) = &closure.focus;
        let focus =
            Focus { item: item.as_ref(), position: *position, size: *size, current: closure.current, locals: None };
        self.nested(|| {
            bound(&focus, &mut variables.into_iter(), &mut |focus| self.evaluate(&lambda.function.body, focus))
        })
    }

    /// What a map or an array has under this key.
    pub(in crate::xpath) fn member(&self, container: &Item<'a>, key: Item<'a>) -> Outcome<Sequence<'a>> {
        match container {
            Item::Map(map) => {
                Ok(map.content.0.get(&MapKey::of(&key.atomized())).map(|(_, value)| value.clone()).unwrap_or_default())
            }
            Item::Array(array) => {
                let index = self.index_into(array.content.len(), key)?;
                Ok(array.content[index].clone())
            }
            _ => Err(EvaluationError::wrong_type(format!(
                "`?` takes a map or an array, and gets {}",
                container.described()
            ))),
        }
    }

    /// From a position, which counts from 1.
    pub(in crate::xpath) fn index_into(&self, length: usize, position: Item<'a>) -> Outcome<usize> {
        let position = self.integer_of(position, "an array")?;
        let index = usize::try_from(position.saturating_sub(1)).ok().filter(|&index| index < length);
        index.ok_or_else(|| EvaluationError::new("FOAY0001", format!("the array has no position {position}")))
    }
}

fn bound<'a, T>(
    focus: &Focus<'_, 'a>,
    variables: &mut dyn Iterator<Item = (Level, Sequence<'a>)>,
    then: &mut dyn FnMut(&Focus<'_, 'a>) -> T,
) -> T {
    match variables.next() {
        Some((level, value)) => with_stack(|| focus.bind(level, value, |inner| bound(inner, variables, then))),
        None => then(focus),
    }
}
