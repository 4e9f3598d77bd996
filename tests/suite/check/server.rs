//! A web server on 127.0.0.1 that can misbehave.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

#[derive(Clone)]
pub enum Reply {
    Body(String),
    Redirect(String),
    Endless,
    /// Half of a body, and then silence until the client goes.
    Stall,
    /// Less than the length that it has announced.
    CutShort,
}

#[derive(Default)]
struct State {
    replies: HashMap<String, Reply>,
    requests: Vec<String>,
}

pub struct Server {
    pub url: String,
    state: Arc<Mutex<State>>,
}

impl Server {
    pub fn start() -> Server {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Server { url: format!("http://{}", listener.local_addr().unwrap()), state: Arc::default() };
        let state = Arc::clone(&server.state);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let state = Arc::clone(&state);
                std::thread::spawn(move || serve(stream, &state));
            }
        });
        server
    }

    /// `address` is `HOST/PATH`.
    pub fn set(&self, address: &str, reply: Reply) {
        self.state.lock().unwrap().replies.insert(format!("/{address}"), reply);
    }

    pub fn file(&self, address: &str, text: &str) {
        self.set(address, Reply::Body(text.into()));
    }

    /// The paths that were asked for since the last call.
    pub fn requests(&self) -> Vec<String> {
        std::mem::take(&mut self.state.lock().unwrap().requests)
    }
}

fn serve(mut stream: TcpStream, state: &Mutex<State>) -> std::io::Result<()> {
    let head: Vec<String> =
        BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let path = head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default();
    let reply = {
        let mut state = state.lock().unwrap();
        state.requests.push(path.into());
        state.replies.get(path).cloned()
    };
    let start = |status: &str, header: String| format!("HTTP/1.1 {status}\r\nConnection: close\r\n{header}\r\n\r\n");
    let announcing = |length: usize| start("200 OK", format!("Content-Length: {length}"));
    match reply {
        None => stream.write_all(start("404 Not Found", "Content-Length: 0".into()).as_bytes()),
        Some(Reply::Body(text)) => stream.write_all((announcing(text.len()) + &text).as_bytes()),
        Some(Reply::Redirect(to)) => {
            stream.write_all(start("302 Found", format!("Content-Length: 0\r\nLocation: {to}")).as_bytes())
        }
        Some(Reply::CutShort) => stream.write_all((announcing(100) + "<!ELEMENT a ANY>").as_bytes()),
        Some(Reply::Stall) => {
            stream.write_all((announcing(100) + "<!ELEMENT a ANY>").as_bytes())?;
            stream.read(&mut [0]).map(drop)
        }
        Some(Reply::Endless) => {
            stream.write_all(start("200 OK", "Content-Type: text/plain".into()).as_bytes())?;
            loop {
                stream.write_all(&[b' '; 4096])?;
            }
        }
    }
}
