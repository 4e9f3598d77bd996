//! Which addresses a URL from a document may lead to. Nothing here makes a connection.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

/// Whether it lies on the open internet, and not on this machine, in a private network or in a reserved range.
pub(super) fn is_public(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => is_public_v4(address),
        IpAddr::V6(address) => is_public_v6(address),
    }
}

fn is_public_v4(address: Ipv4Addr) -> bool {
    let is_reserved = matches!(
        address.octets(),
        // This network, multicast and future use; carriers' networks; protocol assignments; benchmarks.
        [0 | 224.., ..] | [100, 64..=127, ..] | [192, 0, 0, _] | [198, 18 | 19, ..]
    );
    !(is_reserved
        || address.is_loopback()
        || address.is_private()
        || address.is_link_local()
        || address.is_documentation())
}

fn is_public_v6(address: Ipv6Addr) -> bool {
    let embedded = |high: u16, low: u16| is_public_v4(Ipv4Addr::from(u32::from(high) << 16 | u32::from(low)));
    match address.segments() {
        // Mapped, NAT64 and 6to4 addresses lead to the IPv4 address in them.
        [0, 0, 0, 0, 0, 0xffff, high, low] | [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => {
            embedded(high, low)
        }
        // Teredo, and documentation.
        [0x2001, 0 | 0xdb8, ..] => false,
        [first, ..] => first >> 13 == 1,
    }
}

/// Whether the host is known not to be public without looking it up.
pub(super) fn is_plainly_private(host: &str) -> bool {
    if let Ok(address) = host.parse() {
        return !is_public(address);
    }
    // Resolvers take `127.1` and `0x7f000001` for addresses too, and no real name ends in a number.
    let last = host.trim_end_matches('.').rsplit('.').next().unwrap_or_default();
    last == "localhost"
        || last.starts_with("0x")
        || last.bytes().all(|byte| byte.is_ascii_digit())
        || host.contains(':')
}

pub(super) fn is_loopback(host: &str) -> bool {
    host == "localhost" || host.parse().is_ok_and(|address: IpAddr| address.is_loopback())
}

/// By a list as in `NO_PROXY`, where a name stands for its subdomains too.
pub(super) fn bypasses_proxy(host: &str, list: &str) -> bool {
    list.split([',', ' ']).filter(|entry| !entry.is_empty()).any(|entry| {
        let name = entry.trim_start_matches(['*', '.']).to_ascii_lowercase();
        entry == "*" || host.strip_suffix(&name).is_some_and(|before| before.is_empty() || before.ends_with('.'))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_addresses_on_the_open_internet_are_public() {
        let private = "127.0.0.1 127.9.9.9 10.1.2.3 172.16.0.1 172.31.255.255 192.168.1.1 169.254.169.254 0.0.0.0 \
            100.100.100.200 192.0.0.192 198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 fe80::1 fd00:ec2::254 ff02::1 \
            ::ffff:127.0.0.1 ::ffff:10.0.0.1 ::127.0.0.1 64:ff9b::a9fe:a9fe 2002:7f00:1:: 2001:0:1::1";
        for address in private.split_whitespace() {
            assert!(!is_public(address.parse().unwrap()), "{address}");
        }
        for address in ["8.8.8.8", "172.32.0.1", "100.128.0.1", "2606:4700::1", "::ffff:8.8.8.8", "64:ff9b::808:808"] {
            assert!(is_public(address.parse().unwrap()), "{address}");
        }
    }

    #[test]
    fn an_address_cannot_hide_in_another_spelling() {
        for host in ["localhost", "localhost.", "a.localhost", "127.1", "2130706433", "0x7f000001", "0177.0.0.1", "::1"]
        {
            assert!(is_plainly_private(host), "{host}");
        }
        for host in ["example.org", "8.8.8.8", "localhost.example.org", "3m.example", "2606:4700::1"] {
            assert!(!is_plainly_private(host), "{host}");
        }
    }

    #[test]
    fn no_proxy_names_hosts_with_their_subdomains() {
        assert!(bypasses_proxy("a.example.org", "other.test, .Example.org"));
        assert!(bypasses_proxy("example.org", "example.org"));
        assert!(bypasses_proxy("example.org", "*"));
        assert!(!bypasses_proxy("badexample.org", "example.org"));
        assert!(!bypasses_proxy("example.org", ""));
    }
}
