//! Zip archives, bzip2, and the formats that are not read.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::support::{Folder, gzip};

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        writer.start_file(name, SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_zip_archive_is_read_like_a_folder() {
    let folder = Folder::with(&[("s.sire", "r = #integer"), ("secret.dtd", "<!ENTITY n '5'>")]);
    let archive = zip(&[
        ("in/x.xml", b"\n\n<r>x</r>"),
        ("in/r.dtd", b"<!ELEMENT r (#PCDATA)><!ENTITY n '3'>"),
        ("in/a.xml", b"<!DOCTYPE r SYSTEM 'r.dtd'><r>&n;</r>"),
        ("b.xml.gz", &gzip(b"<r>2</r>")),
        ("notes.txt", b"no XML"),
        ("__MACOSX/._b.xml", b"\0\x05"),
    ]);
    folder.write("a.zip", &archive);
    folder.sire("validate s.sire a.zip").exits(1).says("a.zip!/in/x.xml:3:1").says("passed over 2 files");
    folder.sire("validate s.sire a.zip!/b.xml.gz").exits(0);
    folder.sire("check a.zip").exits(0);
    folder.sire("infer a.zip").exits(0);
    folder.sire("infer a.zip -o a.zip").exits(2).says("is also an input");
    assert_eq!(folder.sire("to-json s.sire a.zip --records r --skip-bad").out, "2\n3\n");
    folder.write(
        "out.zip",
        zip(&[("a.xml", b"<!DOCTYPE r SYSTEM '../secret.dtd'><r>&n;</r>"), ("../b.xml", b"<r>1</r>")]),
    );
    assert_eq!(folder.sire("to-json s.sire out.zip --records r --skip-bad").out, "1\n");
    folder.write("fix.zip", zip(&[("a.xml", b"<R>1</R>")]));
    folder.sire("validate s.sire fix.zip --fix").exits(1).says("nothing is fixed in a zip archive");
}

#[test]
fn a_damaged_archive_is_an_error() {
    let (folder, mut archive) = (Folder::with(&[]), zip(&[("a.xml", b"<r>abc</r>")]));
    folder.write("cut.zip", &archive[..archive.len() - 30]);
    folder.sire("infer cut.zip").exits(2).says("damaged or cut short");
    let at = archive.windows(3).position(|bytes| bytes == b"abc").unwrap();
    archive[at] = b'x';
    folder.write("changed.zip", archive);
    folder.sire("infer changed.zip").exits(2).says("changed.zip!/a.xml").says("wrong checksum");
}

#[test]
fn bzip2_is_read_like_gzip() {
    let (folder, packed) = (Folder::with(&[]), [bzip2(b"<r><a>1</a>"), bzip2(b"</r>")].concat());
    folder.write("in/a.xml.bz2", &packed);
    folder.sire("infer in").exits(0).says("a = #integer");
    folder.pipe("infer -", &packed[..packed.len() - 9]).exits(2).says("the bzip2 data is cut short");
}

#[test]
fn bombs_meet_a_limit() {
    let folder = Folder::with(&[("s.sire", "r = #text")]);
    folder.write("a.xml.bz2", [bzip2(b"<r>"), bzip2(&vec![b' '; 4 << 20]).repeat(1000)].concat());
    folder.sire("validate s.sire a.xml.bz2").exits(2).says("--max-compression-ratio");
    // The central directory has the unpacked size at this offset.
    let mut archive = zip(&[("a.xml", b"<r/>")]);
    let entry = archive.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    archive[entry + 24..entry + 28].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    folder.write("a.zip", archive);
    for command in ["validate s.sire", "check", "infer"] {
        folder.sire(&format!("{command} a.zip")).exits(2).says("--max-compression-ratio");
    }
}

#[test]
fn other_formats_are_named_with_their_commands() {
    let folder = Folder::with(&[("in/a.xml", "<r/>")]);
    let tar = [b"a.xml", &[0; 252][..], b"ustar\x0000", &[0; 800]].concat();
    for (name, bytes, command) in [
        ("b.xml.xz", b"\xFD7zXZ\0\0\x04".to_vec(), "`xz -dk`"),
        ("b.xml.zst", b"\x28\xB5\x2F\xFD\x04".to_vec(), "`zstd -d`"),
        ("b.tgz", gzip(&tar), "`tar -xf`"),
    ] {
        folder.write(&format!("in/{name}"), bytes);
        folder.sire(&format!("infer in/{name}")).exits(2).says(command);
        folder.sire("infer in").exits(0).says(&format!("in/{name}: passed over")).says(command);
    }
    folder.write("in/b.zip", zip(&[("a.xml", b"<r/>")]));
    folder.sire("infer in").exits(0).says("in/b.zip: passed over");
}
