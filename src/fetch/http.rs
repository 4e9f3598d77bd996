//! One request. This is the only file that opens a connection.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;
use ureq::config::Config;
use ureq::http::Uri;
use ureq::tls::{RootCerts, TlsConfig};
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::{DefaultConnector, NextTimeout};
use ureq::{Agent, Proxy};

use super::address;
use crate::xml::Url;

/// A whole answer may take this many times as long as a server may be silent.
const WHOLE_TIME: u32 = 4;

pub(super) enum Answer {
    Body(Vec<u8>),
    Redirect(String),
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Failure {
    Timeout,
    TooLarge,
    Other(String),
}

pub(super) struct Client {
    timeout: Duration,
    /// By the proxy, and by whether any address will do.
    agents: HashMap<(Option<String>, bool), Agent>,
}

/// The connection goes to the very addresses that are checked here, so a name cannot change its own in between.
#[derive(Debug)]
struct PublicOnly;

impl Resolver for PublicOnly {
    fn resolve(&self, uri: &Uri, config: &Config, timeout: NextTimeout) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let found = DefaultResolver::default().resolve(uri, config, timeout)?;
        if found.iter().all(|own| address::is_public(own.ip())) {
            return Ok(found);
        }
        Err(io::Error::other(refusal_of(uri.host().unwrap_or_default())).into())
    }
}

pub(super) fn refusal_of(host: &str) -> String {
    format!("{host} is no public address; allow it with --allow-host {host}")
}

fn variable(name: &str) -> Option<String> {
    [name.to_owned(), name.to_ascii_uppercase()]
        .iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|value| !value.is_empty())
}

fn proxy_for(url: &Url, variable: impl Fn(&str) -> Option<String>) -> Option<String> {
    let is_direct = address::is_loopback(url.host())
        || address::bypasses_proxy(url.host(), &variable("no_proxy").unwrap_or_default());
    variable(&format!("{}_proxy", url.scheme())).or_else(|| variable("all_proxy")).filter(|_| !is_direct)
}

impl From<ureq::Error> for Failure {
    fn from(cause: ureq::Error) -> Failure {
        match cause {
            ureq::Error::Timeout(_) => Failure::Timeout,
            ureq::Error::Io(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                Failure::Other("the connection was closed before the end".into())
            }
            ureq::Error::Io(cause) => Failure::Other(cause.to_string()),
            cause => Failure::Other(cause.to_string()),
        }
    }
}

impl Client {
    pub fn new(timeout: Duration) -> Client {
        Client { timeout, agents: HashMap::default() }
    }

    /// `is_allowed` if the user has named the host, which may then have any address.
    pub fn get(&mut self, url: &Url, is_allowed: bool, most_bytes: u64) -> Result<Answer, Failure> {
        let key = (proxy_for(url, variable), is_allowed);
        if !self.agents.contains_key(&key) {
            self.agents.insert(key.clone(), self.agent(key.0.as_deref(), is_allowed)?);
        }
        let response = self.agents[&key].get(url.to_string()).call()?;
        let location =
            response.headers().get("location").map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned());
        match (response.status().as_u16(), location) {
            (200 | 203, _) => read_at_most(response.into_body().into_reader(), most_bytes).map(Answer::Body),
            (301..=303 | 307 | 308, Some(location)) => Ok(Answer::Redirect(location)),
            _ => Err(Failure::Other(format!("the server answers {}", response.status()))),
        }
    }

    fn agent(&self, proxy: Option<&str>, is_allowed: bool) -> Result<Agent, Failure> {
        // The value is not shown, since it may hold a password.
        let unusable = |_| Failure::Other("the proxy that the environment names is no URL".into());
        #[allow(deprecated, reason = "the provider with post-quantum algorithms is a large C library")]
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        let silence = Some(self.timeout);
        let config = Agent::config_builder()
            .proxy(proxy.map(Proxy::new).transpose().map_err(unusable)?)
            .tls_config(tls.build())
            .user_agent(concat!("sire/", env!("CARGO_PKG_VERSION")))
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_resolve(silence)
            .timeout_connect(silence)
            .timeout_per_read(silence)
            .timeout_per_write(silence)
            .timeout_global(Some(self.timeout * WHOLE_TIME))
            .build();
        // With a proxy, only its own name is looked up here.
        Ok(if is_allowed || proxy.is_some() {
            config.new_agent()
        } else {
            Agent::with_parts(config, DefaultConnector::default(), PublicOnly)
        })
    }
}

pub(super) fn read_at_most(reader: impl Read, most_bytes: u64) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    reader.take(most_bytes.saturating_add(1)).read_to_end(&mut bytes).map_err(ureq::Error::from)?;
    if bytes.len() as u64 > most_bytes { Err(Failure::TooLarge) } else { Ok(bytes) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_proxy_goes_by_the_scheme_and_the_host() {
        let variables = [("https_proxy", "secure"), ("all_proxy", "any"), ("no_proxy", "near.example")];
        let variable = |name: &str| variables.iter().find(|(own, _)| *own == name).map(|(_, value)| value.to_string());
        let proxy = |url: &str| proxy_for(&Url::parse(url).unwrap(), variable);
        assert_eq!(proxy("https://example.org/a").as_deref(), Some("secure"));
        assert_eq!(proxy("http://example.org/a").as_deref(), Some("any"));
        assert_eq!(proxy("https://a.near.example:8443/a"), None);
        assert_eq!(proxy("http://127.0.0.1:8000/a"), None);
    }
}
