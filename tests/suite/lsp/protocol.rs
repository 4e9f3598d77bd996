//! Positions, malformed messages, and the end.

use fastrand::Rng;
use serde_json::{Value, json};

use super::client::{Client, position};
use super::{books, range};
use crate::support::{SIRE, seeds};

#[test]
fn columns_count_utf16_unless_the_client_offers_utf8() {
    let (folder, mut client) = books();
    let mut in_bytes =
        Client::spawn(SIRE, &folder.path(""), json!({ "general": { "positionEncodings": ["utf-16", "utf-8"] } }));
    for repeats in [1, 3_000] {
        let text = format!("<library><!--{}--><x/></library>", "é😀".repeat(repeats));
        for (client, encoding, width) in [(&mut client, "utf-16", 3), (&mut in_bytes, "utf-8", 6)] {
            assert_eq!(client.description["capabilities"]["positionEncoding"], encoding);
            client.open("d.xml", &text);
            let start = 16 + width * repeats;
            assert_eq!(range(&client.diagnostics("d.xml")[0]), format!("0:{start}-0:{}", start + 2));
            client.change(
                "d.xml",
                json!({ "line": 0, "character": start }),
                json!({ "line": 0, "character": start + 4 }),
                "",
            );
            assert_eq!(client.diagnostics("d.xml"), [] as [Value; 0]);
        }
    }
}

#[test]
fn no_message_ends_the_server() {
    let (_folder, mut client) = books();
    for (body, code) in
        [("{", -32700), ("[]", -32600), (r#"{"id":1.5,"method":"x"}"#, -32600), (r#"{"id":7,"method":3}"#, -32600)]
    {
        client.send(body);
        assert_eq!(client.response()["error"]["code"], code, "{body}");
    }
    client.send_bytes(b"noise\r\n\r\nContent-Length: 99999999999999999999\r\n\r\n");
    client.notify("textDocument/didChange", json!(5));
    assert_eq!(client.request("textDocument/rename", json!({}))["error"]["code"], -32601);
    assert_eq!(client.request("textDocument/hover", json!([]))["error"]["code"], -32602);
    let item = json!({ "uri": client.uri("d.xml"), "version": 0, "text": "<library>HALF</library>" });
    client.send(
        &json!({ "method": "textDocument/didOpen", "params": { "textDocument": item } })
            .to_string()
            .replace("HALF", "\\ud83d"),
    );
    assert_eq!(client.ask("hover", "d.xml", json!({ "line": u64::MAX, "character": u64::MAX })), Value::Null);
    assert_eq!(client.request("shutdown", Value::Null), json!({ "jsonrpc": "2.0", "id": 5, "result": null }));
    client.notify("exit", Value::Null);
    assert_eq!(client.process.as_mut().unwrap().wait().unwrap().code(), Some(0));
}

#[test]
fn random_edits_keep_the_text_and_every_request_is_answered() {
    const PIECES: [&str; 20] = [
        "<",
        ">",
        "</",
        "/>",
        "'",
        "\"",
        " ",
        "=",
        "\n",
        "&",
        "é😀",
        "<!--",
        "<?",
        "<![CDATA[",
        "book",
        " id='a'",
        "<title>",
        "x:",
        "<!DOCTYPE a [",
        "#",
    ];
    let (_folder, mut client) = books();
    for seed in seeds(12) {
        let (rng, name) = (&mut Rng::with_seed(seed), if seed % 4 == 0 { "other.sire" } else { "d.xml" });
        let mut text = String::from(
            "<library>\n  <book id='a' after='a'>\n    <author>A</author>\n    <title/>\n  </book>\n</library>",
        );
        client.open(name, &text);
        for _ in 0..25 {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let (end, piece) = (text.floor_char_boundary(start + rng.usize(..4)), rng.choice(PIECES).unwrap());
            client.change(name, position(&text, start), position(&text, end), piece);
            text.replace_range(start..end, piece);
            for method in [
                "completion",
                "hover",
                "definition",
                "references",
                "documentSymbol",
                "linkedEditingRange",
                "codeAction",
            ] {
                client.ask(method, name, position(&text, text.floor_char_boundary(start + rng.usize(..=piece.len()))));
            }
        }
        let edited = client.diagnostics(name);
        client.open(name, &text);
        assert_eq!(edited, client.diagnostics(name), "{text}");
    }
}
