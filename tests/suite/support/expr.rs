//! Expressions over letters, matched by trying every split that the definitions allow.

use fastrand::Rng;

/// The letter that stands for `#any`.
pub const ANY: u8 = b'#';

#[derive(Clone, Debug, PartialEq)]
pub enum E {
    Empty,
    Letter(u8),
    Repeat(Box<E>, char),
    Binary(Box<E>, char, Box<E>),
}

impl E {
    pub fn random(rng: &mut Rng, letters: &[u8], size: usize) -> E {
        E::random_with(rng, size, &mut |rng| *rng.choice(letters).unwrap())
    }

    /// No letter occurs twice.
    pub fn random_single(rng: &mut Rng, letters: &[u8]) -> E {
        let mut rest = letters.iter();
        E::random_with(rng, letters.len(), &mut |_| *rest.next().unwrap())
    }

    fn random_with(rng: &mut Rng, size: usize, letter: &mut impl FnMut(&mut Rng) -> u8) -> E {
        let core = match size {
            0 => E::Empty,
            1 if rng.u8(..20) == 0 => E::Empty,
            1 => E::Letter(letter(rng)),
            _ => {
                let left = rng.usize(1..size);
                let operator = rng.choice([' ', ' ', '&', '&', '|']).unwrap();
                E::random_with(rng, left, letter).join(operator, E::random_with(rng, size - left, letter))
            }
        };
        core.maybe_repeated(rng, if size == 1 { 6 } else { 12 })
    }

    /// An interleaving of chains of these letters: a SIRE if they differ.
    pub fn random_chains(rng: &mut Rng, letters: &[u8]) -> E {
        let mut chains = vec![E::Empty; rng.usize(1..=letters.len().max(1))];
        for &letter in letters {
            let chain = rng.usize(..chains.len());
            chains[chain] = chains[chain].clone().join(' ', E::Letter(letter).maybe_repeated(rng, 5));
        }
        chains.into_iter().reduce(|left, right| left.join('&', right)).unwrap()
    }

    fn maybe_repeated(self, rng: &mut Rng, odds: usize) -> E {
        match ['?', '*', '+'].get(rng.usize(..odds)) {
            Some(&sign) => E::Repeat(Box::new(self), sign),
            None => self,
        }
    }

    pub fn join(self, operator: char, other: E) -> E {
        E::Binary(Box::new(self), operator, Box::new(other))
    }

    /// With every parenthesis.
    pub fn text(&self, name: &impl Fn(u8) -> String) -> String {
        match self {
            E::Empty => "()".into(),
            E::Letter(ANY) => "#any".into(),
            E::Letter(letter) => name(*letter),
            E::Repeat(inner, sign) => format!("({}){sign}", inner.text(name)),
            E::Binary(left, operator, right) => format!("({} {operator} {})", left.text(name), right.text(name)),
        }
    }

    pub fn plain(&self) -> String {
        self.text(&|letter| char::from(letter).into())
    }

    pub fn mentions(&self, letter: u8) -> bool {
        match self {
            E::Empty => false,
            E::Letter(own) => *own == letter,
            E::Repeat(inner, _) => inner.mentions(letter),
            E::Binary(left, _, right) => left.mentions(letter) || right.mentions(letter),
        }
    }

    pub fn accepts(&self, word: &[u8]) -> bool {
        self.matches(&word.iter().map(|&letter| if self.mentions(letter) { letter } else { ANY }).collect::<Vec<_>>())
    }

    fn matches(&self, word: &[u8]) -> bool {
        match self {
            _ if !word.iter().all(|&letter| self.mentions(letter)) => false,
            E::Empty => word.is_empty(),
            E::Letter(letter) => word == [*letter],
            E::Repeat(inner, sign) if word.is_empty() => *sign != '+' || inner.matches(word),
            E::Repeat(inner, '?') => inner.matches(word),
            E::Repeat(inner, _) => (1..=word.len())
                .any(|cut| inner.matches(&word[..cut]) && (cut == word.len() || self.matches(&word[cut..]))),
            E::Binary(left, '|', right) => left.matches(word) || right.matches(word),
            E::Binary(left, ' ', right) => {
                (0..=word.len()).any(|cut| left.matches(&word[..cut]) && right.matches(&word[cut..]))
            }
            E::Binary(left, _, right) => deal([left, right], word, &mut [Vec::new(), Vec::new()]),
        }
    }

    /// A random word of the language, with `#` for the wildcard.
    pub fn word(&self, rng: &mut Rng) -> Vec<u8> {
        match self {
            E::Empty => Vec::new(),
            E::Letter(letter) => vec![*letter],
            E::Repeat(inner, sign) => {
                let rounds = rng.usize(usize::from(*sign == '+')..=if *sign == '?' { 1 } else { 2 });
                (0..rounds).flat_map(|_| inner.word(rng)).collect()
            }
            E::Binary(left, '|', right) => if rng.bool() { left } else { right }.word(rng),
            E::Binary(left, ' ', right) => [left.word(rng), right.word(rng)].concat(),
            E::Binary(left, _, right) => {
                let mut sides = [left.word(rng).into_iter(), right.word(rng).into_iter()];
                let mut turns = [vec![0; sides[0].len()], vec![1; sides[1].len()]].concat();
                rng.shuffle(&mut turns);
                turns.into_iter().map(|side: usize| sides[side].next().unwrap()).collect()
            }
        }
    }
}

/// Whether the rest of a word can be dealt into two hands that the two sides accept.
fn deal(sides: [&E; 2], rest: &[u8], hands: &mut [Vec<u8>; 2]) -> bool {
    let Some((&letter, rest)) = rest.split_first() else {
        return sides[0].matches(&hands[0]) && sides[1].matches(&hands[1]);
    };
    (0..2).filter(|&side| sides[side].mentions(letter)).any(|side| {
        hands[side].push(letter);
        let fits = deal(sides, rest, hands);
        hands[side].pop();
        fits
    })
}

/// Every word up to a length.
pub fn words(letters: &[u8], longest: usize) -> Vec<Vec<u8>> {
    let mut words = vec![Vec::new()];
    let mut next = 0;
    while words.get(next).is_some_and(|word| word.len() < longest) {
        let stem = words[next].clone();
        words.extend(letters.iter().map(|&letter| [&stem[..], &[letter]].concat()));
        next += 1;
    }
    words
}

pub fn symbols(word: &[u8]) -> Vec<String> {
    word.iter().map(|&letter| char::from(letter).into()).collect()
}
