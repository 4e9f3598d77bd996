//! Builds expressions from what the grammar finds. `steps` has the paths, `calls` the functions, and `names` what needs a name resolved.

mod calls;
mod names;
mod steps;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::iter::Peekable;

pub(crate) use calls::{CURRENT, GROUP, REGEX_GROUPS};
use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

use super::expr::{Binder, Cast, Expr, Form};
use super::{Program, Scope, SequenceType, check_height};
use crate::expr::Name;
use crate::phrase;
use crate::xpath::value::{Arithmetic, Comparison};

#[derive(pest_derive::Parser)]
#[grammar = "../grammars/xpath.pest"]
struct Grammar;

type Pair<'t> = pest::iterators::Pair<'t, Rule>;
type Pairs<'t> = Peekable<pest::iterators::Pairs<'t, Rule>>;
type Built<T = Expr> = Result<T, String>;

/// From the loosest to the tightest.
const PRECEDENCE: [&[&str]; 9] = [
    &["or"],
    &["and"],
    &["=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge", "is", "<<", ">>"],
    &["||"],
    &["to"],
    &["+", "-"],
    &["*", "div", "idiv", "mod"],
    &["|", "union"],
    &["intersect", "except"],
];

struct Builder<'a> {
    program: &'a mut Program,
    scope: Scope<'a>,
    locals: Vec<Name>,
    depth: usize,
}

impl Program {
    /// The result must go through [`Program::finish`].
    pub fn parse(&mut self, text: &str, scope: Scope<'_>) -> Built {
        crate::xpath::with_stack(|| Builder::new(self, scope).single(parsed(Rule::xpath, &uncommented(text)?)?))
    }

    pub fn parse_type(&mut self, text: &str, scope: Scope<'_>) -> Built<SequenceType> {
        Builder::new(self, scope).sequence_type(parsed(Rule::declared_type, &uncommented(text)?)?)
    }
}

fn uncommented(text: &str) -> Built<Cow<'_, str>> {
    if !text.contains("(:") {
        return Ok(text.into());
    }
    let (mut rest, mut done) = (String::new(), 0);
    for comment in inner(parsed(Rule::comments, text)?).filter(|pair| pair.as_rule() == Rule::comment) {
        rest.extend([&text[done..comment.as_span().start()], " "]);
        done = comment.as_span().end();
    }
    Ok((rest + &text[done..]).into())
}

fn parsed(rule: Rule, text: &str) -> Built<Pair<'_>> {
    let error = match Grammar::parse(rule, text) {
        Ok(pairs) => return Ok(next(&mut pairs.peekable())),
        Err(error) => error,
    };
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
    Err(match text[offset..].trim() {
        _ if matches!(error.variant, ErrorVariant::CustomError { .. }) => "it nests too deeply".into(),
        _ if text.trim().is_empty() => "it is empty".into(),
        "" => "it ends too early".into(),
        rest => format!("it is no XPath from \"{}\" on", phrase::excerpt(rest)),
    })
}

fn inner(pair: Pair<'_>) -> Pairs<'_> {
    pair.into_inner().peekable()
}

fn next<'t>(pairs: &mut Pairs<'t>) -> Pair<'t> {
    pairs.next().expect("the grammar puts it there")
}

fn next_if<'t>(pairs: &mut Pairs<'t>, rule: Rule) -> Option<Pair<'t>> {
    pairs.next_if(|pair| pair.as_rule() == rule)
}

fn checked(expr: Expr) -> Built {
    expr.checked()
}

impl<'a> Builder<'a> {
    fn new(program: &'a mut Program, scope: Scope<'a>) -> Builder<'a> {
        Builder { program, scope, locals: scope.locals.to_vec(), depth: 0 }
    }

    fn require_3_1(&self, what: &str) -> Built<()> {
        if self.program.takes_3_1 { Ok(()) } else { Err(format!("{what} belongs to XPath 3.1, and this is XPath 2.0")) }
    }

    fn single(&mut self, pair: Pair<'_>) -> Built {
        self.depth += 1;
        check_height(self.depth)?;
        let rule = pair.as_rule();
        let mut parts = inner(pair);
        let expr = crate::xpath::with_stack(|| match rule {
            Rule::expression => self.list(parts).map(Expr::sequence),
            Rule::condition => {
                let mut branches = parts.filter(|part| !matches!(part.as_rule(), Rule::then_word | Rule::else_word));
                let mut branch = || self.single(branches.next().expect("the grammar gives three"));
                Ok(Expr::choice(branch()?, branch()?, branch()?))
            }
            Rule::binding => self.binding(next(&mut parts).as_str(), &mut parts),
            _ => self.operation(&mut parts, 0),
        })?;
        self.depth -= 1;
        checked(expr)
    }

    fn list(&mut self, parts: Pairs<'_>) -> Built<Vec<Expr>> {
        parts.map(|part| self.single(part)).collect()
    }

    fn binding(&mut self, keyword: &str, parts: &mut Pairs<'_>) -> Built {
        let (binder, body_word) = match keyword {
            "for" => (Binder::For, "return"),
            "let" => self.require_3_1("`let`").map(|()| (Binder::Let, "return"))?,
            "some" => (Binder::Some, "satisfies"),
            _ => (Binder::Every, "satisfies"),
        };
        let outer = self.locals.len();
        let mut sources = Vec::new();
        while let Some(variable) = next_if(parts, Rule::variable) {
            let name = self.variable_name(variable)?;
            if (next(parts).as_str() == ":=") != (binder == Binder::Let) {
                return Err(format!("`{keyword}` goes with `{}`", if binder == Binder::Let { ":=" } else { "in" }));
            }
            sources.push(self.single(next(parts))?);
            self.locals.push(name);
        }
        if next(parts).as_str() != body_word {
            return Err(format!("`{keyword}` goes with `{body_word}`"));
        }
        let body = self.single(next(parts))?;
        self.locals.truncate(outer);
        let bind = |body: Expr, (index, source): (usize, Expr)| {
            checked(Form::Bind(binder, outer + index, source, body).into())
        };
        sources.into_iter().enumerate().rev().try_fold(body, bind)
    }

    /// An operand, and what follows it with operators of at least this precedence.
    fn operation(&mut self, parts: &mut Pairs<'_>, loosest: usize) -> Built {
        // XPath 1.0 lets comparisons follow each other, and binds those for order more tightly.
        let is_version_1 = self.program.is_version_1;
        let precedence_of = |pair: &Pair<'_>| {
            let is_tighter = is_version_1 && ["<", "<=", ">", ">="].contains(&pair.as_str());
            PRECEDENCE
                .iter()
                .position(|level| level.contains(&pair.as_str()))
                .map(|level| 2 * level + usize::from(is_tighter))
        };
        let mut left = self.operand(parts)?;
        while let Some(precedence) = parts.peek().and_then(precedence_of).filter(|&found| found >= loosest) {
            let operator = next(parts).as_str();
            let right = self.operation(parts, precedence + 1)?;
            if operator == "||" {
                self.require_3_1("`||`")?;
            }
            let may_chain = (is_version_1 || !PRECEDENCE[precedence / 2].contains(&"=")) && operator != "to";
            if !may_chain && parts.peek().and_then(precedence_of) == Some(precedence) {
                return Err(format!("`{operator}` needs parentheses before another operator of its kind"));
            }
            left = checked(operated(operator, left, right))?;
        }
        Ok(left)
    }

    fn operand(&mut self, parts: &mut Pairs<'_>) -> Built {
        let signs: Vec<&str> = std::iter::from_fn(|| next_if(parts, Rule::sign)).map(|sign| sign.as_str()).collect();
        let mut expr = self.path(inner(next(parts)))?;
        while next_if(parts, Rule::bang).is_some() {
            self.require_3_1("`!`")?;
            expr = checked(expr.mapped(self.path(inner(next(parts)))?))?;
        }
        if !signs.is_empty() {
            expr = Form::Sign(signs.iter().filter(|sign| **sign == "-").count() % 2 == 1, expr).into();
        }
        while let Some(arrow) = next_if(parts, Rule::arrow) {
            expr = checked(self.arrow(expr, inner(arrow))?)?;
        }
        while let Some(word) = parts.next_if(|pair| pair.as_rule() != Rule::operator) {
            let form = match (word.as_str(), next(parts).as_str()) {
                ("instance", "of") => Form::InstanceOf(expr, self.sequence_type(next(parts))?),
                ("treat", "as") => Form::Treat(expr, self.sequence_type(next(parts))?),
                (word @ ("cast" | "castable"), "as") => {
                    let target = self.cast_target(next(parts).as_str())?;
                    let cast = Cast { target, takes_empty: next_if(parts, Rule::optional).is_some() };
                    self.cast(expr, cast, word == "castable")?
                }
                (first, second) => return Err(format!("there is no `{first} {second}`")),
            };
            expr = checked(form.into())?;
        }
        Ok(expr)
    }
}

fn operated(operator: &str, left: Expr, right: Expr) -> Expr {
    use Arithmetic::{Add, Divide, DivideWhole, Modulo, Multiply, Subtract};
    use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    let comparisons = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
    let place = PRECEDENCE[2].iter().position(|each| *each == operator);
    let arithmetic = [Add, Subtract, Multiply, Divide, DivideWhole, Modulo]
        .into_iter()
        .find(|arithmetic| arithmetic.sign() == operator);
    // Lists stay flat, so that a long one does not nest.
    let form = match (operator, *left.form) {
        ("or" | "and", Form::SettledBy(value, mut all)) if value == (operator == "or") => {
            all.push(right.tested());
            Form::SettledBy(value, all)
        }
        ("||", Form::Call(function, mut all)) if function.name == "concat" => {
            all.push(right);
            Form::Call(function, all)
        }
        ("|" | "union", Form::Union(mut all)) => {
            all.push(right);
            Form::Union(all)
        }
        (_, form) => {
            let left = Expr { form: Box::new(form), ..left };
            match (operator, place, arithmetic) {
                (_, _, Some(arithmetic)) => Form::Arithmetic(arithmetic, left, right),
                (_, Some(place @ ..6), _) => Form::General(comparisons[place], left, right),
                (_, Some(place @ ..12), _) => Form::Value(comparisons[place - 6], left, right),
                ("is", ..) => Form::NodeOrder(Ordering::Equal, left, right),
                ("<<", ..) => Form::NodeOrder(Ordering::Less, left, right),
                (">>", ..) => Form::NodeOrder(Ordering::Greater, left, right),
                ("or" | "and", ..) => Form::SettledBy(operator == "or", vec![left.tested(), right.tested()]),
                ("|" | "union", ..) => Form::Union(vec![left, right]),
                ("||", ..) => return Expr::call("concat", vec![left, right]),
                ("to", ..) => Form::Range(left, right),
                _ => Form::Intersection(operator == "intersect", left, right),
            }
        }
    };
    form.into()
}
