//! Random expressions. In a template, `$` and a letter stands for a value of that kind, and now and then of any other.

use fastrand::Rng;

/// Values are separated by `;`.
const VALUES: [(char, &str); 19] = [
    ('i', "0;1;2;3;(-1);(-7);10;255;xs:byte(5);xs:int(-2);@n;123456789012345678901234567890"),
    (
        'n',
        "0;1;(-3);7;0.5;1.5;2.5;(-2.5);(-0.5);0.1;12.345;100.10;1234567.891;0.000001;1e0;2.5e0;(-0e0);1e21;1.5e-7;0.1e0;\
           xs:float(0.1);xs:float(-2.5);xs:double('NaN');xs:double('INF');xs:float('-INF');@n;a[1]/b[1]/@n;c;xs:byte(-128)",
    ),
    (
        's',
        "'';' ';'a';'abc';'ABC';'b';'abracadabra';' a  b\tc ';'1';'1.50';'true';'ß';'e\u{301}é';'a\u{1D11E}b';'a/b c?%~#';\
           'p:q';'en';'i2 i1';'a\nb';@x;@e;c;xs:anyURI('a');xs:token('abc');xs:untypedAtomic('a')",
    ),
    ('b', "true();false()"),
    ('D', "xs:date('2020-02-29');xs:date('2021-01-31Z');xs:date('1999-12-31-05:00');xs:date('0001-03-01+14:00')"),
    ('T', "xs:time('00:00:00');xs:time('23:59:59.5Z');xs:time('12:30:00+05:30');xs:time('24:00:00')"),
    (
        'M',
        "xs:dateTime('2020-02-29T12:00:00');xs:dateTime('1999-12-31T24:00:00Z');xs:dateTime('2021-01-31T01:02:03.45-08:00')",
    ),
    (
        'y',
        "xs:yearMonthDuration('P1M');xs:yearMonthDuration('-P1Y2M');xs:yearMonthDuration('P0M');xs:yearMonthDuration('P25M')",
    ),
    (
        'd',
        "xs:dayTimeDuration('PT0S');xs:dayTimeDuration('-PT5H');xs:dayTimeDuration('P3DT4H5M6.5S');xs:dayTimeDuration('PT90M')",
    ),
    (
        'u',
        "xs:duration('P1Y2M3DT4H');xs:duration('-P1D');xs:duration('P1M');xs:dayTimeDuration('-PT100.25S');xs:yearMonthDuration('P14M')",
    ),
    ('q', "xs:QName('p:a');xs:QName('a');QName('urn:p', 'z:a');node-name(a[2]/*[1])"),
    (
        'o',
        "xs:hexBinary('0aFF');xs:base64Binary('Cv8=');xs:gYear('2020');xs:gMonthDay('--02-29Z');xs:gDay('---01');xs:gYearMonth('2020-02')",
    ),
    ('e', ".;a[1];a[2]/p:c;c;@n;(//@p:n);(/);(//comment());processing-instruction();(//text())[1];missing"),
    ('N', "a;(//b);(//@n);*;a/a/node();missing;(c, a)"),
    (
        'S',
        "();(1, 2, 3);(3, 1.5, 2e0);('b', 'a', 'b');(1, 'a');(1, 1.0, 1e0);(1, xs:double('NaN'));(0.1, 0.2);(//@n);(//b);(1 to 5);\
           (xs:date('2020-01-01'), xs:date('2019-01-01'));(xs:dayTimeDuration('P1D'), xs:dayTimeDuration('PT1H'));(true(), false());\
           (97, 223, 119070);(xs:float(1.5), 2);(xs:anyURI('b'), 'a')",
    ),
    (
        'r',
        r"'a';'^a';'a$';'b.';'a|c';'(a)(b)?';'[a-c]+?';'\s+';'\w{2}';'\p{Lu}';'[^a]';'[a-z-[b]]';'(.)\1';'(a).*\1';'x*';'(';'\d+\.\d*';'a b';'\i\c*';'^.$';'[\-\$]'",
    ),
    ('f', "'';'i';'s';'m';'x';'z'"),
    ('R', r"'';'x';'$1';'[$0$2]';'\$';'$';'\\'"),
    (
        'l',
        "'1';' 12 ';'-0';'+1.50';'1.';'.5';'1e3';'INF';'NaN';'300';'true';'2020-02-29';'2021-02-29';'12:00:00Z';'2020-01-01T00:00:00.10+01:00';\
           'P1Y';'PT36H';'-P1M1D';'0aff';'YQ==';'a b';'a:b';'en-GB';'2020';'--12';''",
    ),
];

const CALLS: &str = "name($e);name();local-name($e);namespace-uri($e);node-name($e);root($e);nilled($e);lang($s);lang($s, $e);\
    generate-id($e) = generate-id($e);id($s);id($s, $e);element-with-id($s);idref($s);count(in-scope-prefixes($e));\
    namespace-uri-for-prefix('p', $e);namespace-uri-for-prefix($s, .);QName($s, $s);resolve-QName($s, .);prefix-from-QName($q);\
    local-name-from-QName($q);namespace-uri-from-QName($q);number($l);number($n);number();abs($n);floor($n);ceiling($n);round($n);\
    round-half-to-even($n);round-half-to-even($n, 1);round-half-to-even($n, -1);round($n, 2);sum($S);sum($S, $n);avg($S);min($S);max($S);\
    format-number($n, '#,##0.00');format-number($n, '0');format-number($n, '#.#%');format-number($n, '000.###');\
    not($S);boolean($s);boolean($n);exists($S);empty($S);count($S);true();false();$S[position() = last()];data($N);distinct-values($S);\
    index-of($S, $i);index-of($S, $s);insert-before($S, $i, $S);remove($S, $i);reverse($S);subsequence($S, $n);subsequence($S, $n, $n);\
    unordered($S);zero-or-one($S);one-or-more($S);exactly-one($S);deep-equal($S, $S);deep-equal($e, $e);error();error($q, $s);\
    year-from-dateTime($M);month-from-dateTime($M);day-from-dateTime($M);hours-from-dateTime($M);minutes-from-dateTime($M);\
    seconds-from-dateTime($M);timezone-from-dateTime($M);year-from-date($D);month-from-date($D);day-from-date($D);timezone-from-date($D);\
    hours-from-time($T);minutes-from-time($T);seconds-from-time($T);timezone-from-time($T);years-from-duration($u);\
    months-from-duration($u);days-from-duration($u);hours-from-duration($u);minutes-from-duration($u);seconds-from-duration($u);\
    adjust-dateTime-to-timezone($M);adjust-dateTime-to-timezone($M, $d);adjust-date-to-timezone($D);adjust-date-to-timezone($D, $d);\
    adjust-time-to-timezone($T);adjust-time-to-timezone($T, $d);dateTime($D, $T);current-dateTime() > $M;current-date() > $D;\
    current-time() instance of xs:time;implicit-timezone();string($n);string($e);string();normalize-space($s);normalize-space();\
    string-length($s);string-length();concat($s, $n);concat($s, $S, $D);contains($s, $s);starts-with($s, $s);ends-with($s, $s);\
    substring($s, $n);substring($s, $n, $n);substring-before($s, $s);substring-after($s, $s);upper-case($s);lower-case($s);\
    translate($s, $s, $s);string-join(($s, $s), $s);compare($s, $s);compare($s, $s, default-collation());codepoint-equal($s, $s);\
    string-to-codepoints($s);codepoints-to-string($S);normalize-unicode($s);normalize-unicode($s, 'nfkd');encode-for-uri($s);\
    iri-to-uri($s);escape-html-uri($s);matches($s, $r);matches($s, $r, $f);replace($s, $r, $R);replace($s, $r, $R, $f);tokenize($s, $r);\
    tokenize($s, $r, $f);base-uri(a[$i]);resolve-uri('../c', base-uri());resolve-uri('?q#f', 'http://example.org/a');\
    doc-available('absent.xml');doc('absent.xml');document-uri(a[1]);exists(static-base-uri()) or true();trace($S, 'label')";

const OPERATIONS: &str = "-$n;+$n;$i to 3;$b and $b;$b or $b;$e is $e;$e << $e;$e >> $e;$N | $N;$N intersect $N;$N except $N;\
    $S[$n];$S[. = $n];($S, $s);if ($S) then 1 else 2;for $_ in $S return ($_, 1);some $_ in $S satisfies $_ = $i;\
    every $_ in $N satisfies $_ != $s;$N/string();$D - $D;$M - $M;$T - $T;$D + $y;$D - $d;$M - $y;$d + $M;$T + $d;$y + $y;$d - $d;\
    $y * $i;$d * $i;$d div $i;$y div $y;$d div $d;$S instance of xs:decimal+;$e instance of element()?;$S treat as xs:integer*;\
    $N instance of attribute(n)*;$e instance of document-node(element(r))";
const ARITHMETIC: &str = "+ - * div idiv mod";
const COMPARISONS: &str = "= != < <= > >= eq ne lt le gt ge";
const TYPES: &str = "string untypedAtomic boolean decimal integer byte nonNegativeInteger float double date time dateTime gYear gMonth \
    gMonthDay duration yearMonthDuration dayTimeDuration hexBinary base64Binary token language NCName Name";

fn one_of<'a>(rng: &mut Rng, list: &'a str, separator: char) -> &'a str {
    rng.choice(list.split(separator).collect::<Vec<_>>()).unwrap().trim()
}

fn filled(template: &str, rng: &mut Rng) -> String {
    let mut pieces = template.split('$');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        text += match (VALUES.iter().find(|(kind, _)| piece.starts_with(*kind)), rng.u32(..12)) {
            (None, _) => "$_",
            (_, 0) => "()",
            (_, 1) => {
                let (_, values) = rng.choice(VALUES).unwrap();
                one_of(rng, values, ';')
            }
            (Some((_, values)), _) => one_of(rng, values, ';'),
        };
        text += &piece[1..];
    }
    text
}

pub fn calls(rng: &mut Rng) -> Vec<String> {
    CALLS.split(';').map(|template| filled(template, rng)).collect()
}

pub fn operations(rng: &mut Rng) -> Vec<String> {
    let mut templates: Vec<String> = OPERATIONS.split(';').map(String::from).collect();
    templates.extend(ARITHMETIC.split(' ').flat_map(|sign| [format!("$n {sign} $n"), format!("$i {sign} $n")]));
    for sign in COMPARISONS.split(' ') {
        let (kind, _) = rng.choice(VALUES).unwrap();
        templates.extend([format!("${kind} {sign} ${kind}"), format!("$n {sign} $n"), format!("$e {sign} ${kind}")]);
    }
    for name in TYPES.split(' ') {
        let (kind, _) = rng.choice(VALUES).unwrap();
        templates.extend([
            format!("xs:{name}($l)"),
            format!("${kind} cast as xs:{name}?"),
            format!("$n castable as xs:{name}"),
        ]);
    }
    templates.iter().map(|template| filled(template, rng)).collect()
}

pub fn path(rng: &mut Rng, depth: u32) -> String {
    const AXES: &str = ";;;;@;descendant::;descendant-or-self::;self::;parent::;ancestor::;ancestor-or-self::;following::;preceding::;\
        following-sibling::;preceding-sibling::";
    const TESTS: &str = "a;a;b;n;*;*;*;node();node();text();p:*;*:c;comment();processing-instruction(pi);element(b)";
    const PREDICATES: &str =
        "1;2;last();position() > 1;@n;not(*);@n = '1';. = //b;@n = //b/@n;count(*);position() < last() and @n";
    let mut text = one_of(rng, ";;/;//;//;.//;../;(//b)/;(//a)[2]/", ';').to_owned();
    for step in 0..rng.u32(1..4) {
        text += if step == 0 { "" } else { one_of(rng, "/;/;//", ';') };
        text += one_of(rng, AXES, ';');
        text += one_of(rng, TESTS, ';');
        while rng.u32(..4) == 0 {
            let predicate =
                if depth > 0 && rng.bool() { path(rng, depth - 1) } else { one_of(rng, PREDICATES, ';').into() };
            text += &format!("[{predicate}]");
        }
    }
    match rng.u32(..8) {
        0 if depth > 0 => format!("({text} | {})", path(rng, depth - 1)),
        1 => format!("({text})[{}]", one_of(rng, PREDICATES, ';')),
        2 if depth == 2 => format!("count({text})"),
        _ => text,
    }
}
