//! The shuffle automaton of a SIRE: one cursor a chain, and constant time a symbol.

use crate::diagnostic::Mismatch;
use crate::expr::{Chain, Occurs};

#[derive(Clone, Copy, Debug, Default)]
struct Link {
    /// The chain's cursor.
    slot: u32,
    /// The place in the chain, from 1. A cursor holds the place of the last symbol read, or 0.
    place: u32,
    /// The symbol may come when the cursor is in `earliest..=earliest + reach`.
    earliest: u32,
    reach: u32,
    required: bool,
    repeats: bool,
}

#[derive(Debug)]
pub(super) struct Chains {
    links: Vec<Link>,
    /// The symbols of the chain behind each cursor.
    members: Vec<Vec<u32>>,
    required: u32,
}

/// A marking of the chains. It is reused from word to word, and starting a new word takes constant time, since
/// each entry carries the number of the word that wrote it.
#[derive(Clone, Debug, Default)]
pub(super) struct Cursors {
    word: u64,
    places: Vec<(u64, u32)>,
    seen_in: Vec<u64>,
    required_seen: u32,
}

impl Cursors {
    #[cold]
    fn grow(&mut self, length: usize) {
        self.seen_in.resize(length, 0);
        self.places.resize(length, (0, 0));
    }

    #[inline(always)]
    fn place(&self, slot: u32) -> u32 {
        let (word, place) = self.places[slot as usize];
        if word == self.word { place } else { 0 }
    }

    #[inline(always)]
    fn has_seen(&self, symbol: u32) -> bool {
        self.seen_in[symbol as usize] == self.word
    }
}

impl Chains {
    pub fn new(chains: &[Chain<u32>], width: usize) -> Chains {
        // A symbol that is in no chain keeps a link that no cursor satisfies.
        let mut links = vec![Link { earliest: u32::MAX, ..Link::default() }; width];
        let mut required = 0;
        for (chain, slot) in chains.iter().zip(0..) {
            let mut earliest = 0;
            for (&(symbol, Occurs { optional, repeats }), place) in chain.iter().zip(1..) {
                let reach = place - u32::from(!repeats) - earliest;
                links[symbol as usize] = Link { slot, place, earliest, reach, required: !optional, repeats };
                if !optional {
                    earliest = place;
                    required += 1;
                }
            }
        }
        let members = chains.iter().map(|chain| chain.iter().map(|link| link.0).collect()).collect();
        Chains { links, members, required }
    }

    #[inline]
    pub fn start(&self, cursors: &mut Cursors) {
        cursors.word += 1;
        cursors.required_seen = 0;
        if cursors.seen_in.len() <= self.links.len() {
            cursors.grow(self.links.len() + 1);
        }
    }

    #[inline(always)]
    pub fn allows(&self, cursors: &Cursors, symbol: u32) -> bool {
        let link = &self.links[symbol as usize];
        let place = cursors.place(link.slot);
        // After a fault a cursor may have moved back, so it no longer proves that a symbol is new.
        place >= link.earliest && place - link.earliest <= link.reach && (link.repeats || !cursors.has_seen(symbol))
    }

    #[inline(always)]
    pub fn advance(&self, cursors: &mut Cursors, symbol: u32) {
        let link = &self.links[symbol as usize];
        cursors.required_seen += u32::from(link.required && !cursors.has_seen(symbol));
        cursors.seen_in[symbol as usize] = cursors.word;
        cursors.places[link.slot as usize] = (cursors.word, link.place);
    }

    #[inline]
    pub fn accepts(&self, cursors: &Cursors) -> bool {
        cursors.required_seen == self.required
    }

    pub fn expected(&self, cursors: &Cursors) -> Vec<u32> {
        (0..self.links.len() as u32).filter(|&symbol| self.allows(cursors, symbol)).collect()
    }

    /// Takes a symbol that is not allowed. Skipping a required symbol is no fault yet: it may come late, and only the
    /// end shows that it is missing. The cursor follows a late symbol back, so one misplaced symbol is one fault.
    pub fn recover(&self, cursors: &mut Cursors, symbol: u32) -> Option<Mismatch> {
        let link = &self.links[symbol as usize];
        if !link.repeats && cursors.has_seen(symbol) {
            return Some(Mismatch::Repeated(symbol));
        }
        let place = cursors.place(link.slot);
        self.advance(cursors, symbol);
        (place > link.place)
            .then(|| Mismatch::Late { symbol, after: self.members[link.slot as usize][place as usize - 1] })
    }

    pub fn missing(&self, cursors: &Cursors) -> impl Iterator<Item = u32> {
        (0..self.links.len() as u32).filter(|&symbol| self.links[symbol as usize].required && !cursors.has_seen(symbol))
    }
}
