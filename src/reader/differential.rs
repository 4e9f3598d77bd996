//! Holds the ways of reading a document equal: the two lanes, any buffer size, and any number of threads.

use super::{Session, split};
use crate::error::Result;
use crate::xml::events::names::Names;
use crate::xml::{Context, Input, Leaves, ReadOptions, Sink, Split, Tag};

/// Writes every event down, with text joined up, since its pieces may differ.
#[derive(Default)]
struct Log {
    events: String,
    /// The elements that came here and not to a part.
    in_order: usize,
}

impl Sink for Log {
    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.in_order += 1;
        let position = context.element_position();
        self.events += &format!("\0{:?}@{position:?}", context.names().name(tag.name));
        for attribute in tag.attributes {
            let position = context.attribute_span(attribute);
            self.events +=
                &format!(" {:?}={:?}@{position:?}", context.names().name(attribute.name), tag.value(attribute));
        }
        Ok(())
    }

    fn text(&mut self, text: &str, _: &mut Context<'_>) -> Result<()> {
        self.events += text;
        Ok(())
    }

    fn end(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.events += &format!("\0/{:?}", context.element_span());
        Ok(())
    }
}

/// Takes leaves, and so sees neither places nor all white space.
#[derive(Default)]
struct Outline(String);

impl Sink for Outline {
    fn takes_leaves() -> bool {
        true
    }

    fn leaves(&mut self, leaves: &mut impl Leaves) {
        leaves.take_while(|name, text, context| {
            let is_taken = text.len() % 4 != 3;
            if is_taken {
                self.0 +=
                    &format!("\0{:?}{}\0/", context.names().name(name), text.split_whitespace().collect::<String>());
            }
            is_taken
        });
    }

    fn start(&mut self, tag: &Tag<'_>, context: &mut Context<'_>) -> Result<()> {
        self.0 += &format!("\0{:?}{}", context.names().name(tag.name), "@".repeat(tag.attributes.len()));
        Ok(())
    }

    fn text(&mut self, text: &str, _: &mut Context<'_>) -> Result<()> {
        self.0.extend(text.split_whitespace());
        Ok(())
    }

    fn end(&mut self, _: &mut Context<'_>) -> Result<()> {
        self.0 += "\0/";
        Ok(())
    }
}

impl Split for Log {
    type Part = Log;

    fn fork(&self) -> Option<Log> {
        Some(Log::default())
    }

    fn join(&mut self, part: Log, _: &mut Context<'_>) -> Result<()> {
        self.events += &part.events;
        Ok(())
    }
}

/// Reads `bytes` in every way, and panics if the events or the error differ. Returns whether it is well-formed.
pub fn assert_all_ways_agree(bytes: &[u8], piece_size: usize) -> bool {
    let input = Input::bytes("document", bytes);
    let mut options = ReadOptions::default();
    (options.limits.depth, options.limits.amplification) = (200, 10);
    let run = |fast_lane: bool, threads: usize| {
        let mut session = Session::new(&options);
        session.fast_lane = fast_lane;
        let mut log = Log::default();
        let outcome = match threads {
            0 => session.read(&input, &mut log),
            _ => split::read(
                session.parser(&input, Names::new(&options.limits), &log),
                &input,
                threads,
                piece_size,
                &mut log,
            ),
        };
        (outcome.err(), log.events)
    };
    let general = run(false, 0);
    let shown = String::from_utf8_lossy(bytes);
    assert_eq!(run(true, 0), general, "the fast lane differs on {shown:?}");
    assert_eq!(run(true, 2), general, "pieces of {piece_size} bytes differ on {shown:?}");
    let outline = |fast_lane: bool| {
        let (mut session, mut outline) = (Session::new(&options), Outline::default());
        session.fast_lane = fast_lane;
        (session.read(&input, &mut outline).err(), outline.0)
    };
    assert_eq!(outline(true), outline(false), "the leaves differ on {shown:?}");
    general.0.is_none()
}

#[cfg(test)]
mod tests {
    use super::{Input, Log, Names, ReadOptions, Session, assert_all_ways_agree, split};

    const PROLOG: &str = "<?xml version='1.0'?>\n<!DOCTYPE all [<!ENTITY e 'é'><!ENTITY m '<b>&e;</b>'>\
        <!ATTLIST b k NMTOKENS 'x  y' xmlns:d CDATA 'urn:d'>]>\n";
    const CONTENT: [&str; 22] = [
        "<r><t>one</t> <t>two words</t><é>ü</é>\n<p:t></p:t><t>\n</t><b>x</b></r>",
        "<t>a</t><t>b&e;</t><t >c</t><t>d</t >e<t>f</t>",
        "<names-on-both-sides-of-the-width names-on-both-sides-of-the-widths=''></names-on-both-sides-of-the-width>",
        "<names-on-both-sides-of-the-widt names-on-both-sides-of-the-width=''></names-on-both-sides-of-the-widt>",
        "<r>text that is longer than sixteen bytes</r>\n",
        "<r id='1' p:id=\"2\"/>",
        "<r a = 'x&amp;y\n'><b k=' 1  2 '/></r >",
        "<!-- <r> in a comment </r> -->",
        "<![CDATA[<r>in CDATA]]>",
        "<?pi <r> ?>",
        "<r xmlns='urn:x'><r><d:r xmlns:d='urn:e'/></r></r>",
        "<r>&m;&e;&#65;&lt;</r>",
        "<group><r/><r/><r/><r/><r/><r/></group>",
        "<r>a]b]]c > d</r>",
        "<é ü='ö'>\u{FEFF}日本語</é>",
        "\r\n  ",
        "<r a='>'/>",
        "<p:r/>",
        "]",
        "&m;",
        "<b/>",
        "<r\n/>",
    ];
    const DAMAGE: &[u8] = b"<>&;'\"/]!-= :x\x01\xC3";

    /// A failed guess changes no result, so only this shows whether the threads do anything.
    #[test]
    fn workers_read_most_records() {
        let records =
            ["<r><t>a</t></r>", "<b>&e;</b>", "<b k='1'/>", "<r>&m;</r>", "<r xmlns='urn:x'><!-- <r> --></r>"];
        for (record, depth) in records.into_iter().flat_map(|record| [(record, 1), (record, 3)]) {
            let document =
                PROLOG.to_owned() + &"<all>".repeat(depth) + &record.repeat(10_000) + &"</all>".repeat(depth);
            let (options, mut log) = (ReadOptions::default(), Log::default());
            let (session, input) = (Session::new(&options), Input::bytes("d", document));
            split::read(session.parser(&input, Names::new(&options.limits), &log), &input, 2, 1000, &mut log).unwrap();
            let most = if record.contains("<!--") { 9_000 } else { 2_000 };
            assert!(log.in_order < most, "{} elements of {record} at depth {depth} were read in order", log.in_order);
        }
    }

    #[test]
    fn lanes_buffers_and_threads_agree() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut well_formed = 0;
        for _ in 0..3000 {
            let body: String = (0..random.usize(..40)).map(|_| CONTENT[random.usize(..CONTENT.len())]).collect();
            let mut document = format!("{PROLOG}<all xmlns:p='urn:p'>{body}</all>\n").into_bytes();
            for _ in 0..random.usize(..3) {
                let at = random.usize(..document.len());
                document.splice(at..at + random.usize(..2), DAMAGE.get(random.usize(..DAMAGE.len() + 3)).copied());
            }
            well_formed += usize::from(assert_all_ways_agree(&document, random.usize(1..120)));
        }
        assert!((900..2500).contains(&well_formed), "{well_formed} of 3000 were well-formed");
    }
}
