//! The stable names of all that can be reported.

use std::fmt;

macro_rules! codes {
    ($($variant:ident $name:literal $description:literal)*) => {
        /// What kind of finding something is. Messages may be reworded; codes stay.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $(#[doc = concat!("`", $name, "`: ", $description, ".")] $variant,)*
        }

        impl Code {
            /// Every code.
            pub const ALL: &[Code] = &[$(Code::$variant),*];

            /// Its name in reports, such as `unknown-element`.
            pub fn as_str(self) -> &'static str {
                [$($name),*][self as usize]
            }

            /// What it means, in one line.
            pub fn description(self) -> &'static str {
                [$($description),*][self as usize]
            }
        }
    };
}

codes! {
    UnknownRoot "unknown-root" "The root is none that the schema allows"
    UnknownElement "unknown-element" "The schema has no element of this name"
    WrongNamespace "wrong-namespace" "An element has the right name in the wrong namespace"
    UnexpectedElement "unexpected-element" "The schema has this element, but not here"
    MissingElement "missing-element" "A required child is missing"
    RepeatedElement "repeated-element" "A child occurs more often than it may"
    WrongOrder "wrong-order" "A child comes after one that it must come before"
    AbstractElement "abstract-element" "The element is abstract, or no content fits its rule"
    UnexpectedText "unexpected-text" "Text stands where none may"
    InvalidValue "invalid-value" "The text of an element or attribute is not of its datatype"
    WrongFixedValue "wrong-fixed-value" "An element has another value than its fixed one"
    UnknownAttribute "unknown-attribute" "The element has no attribute of this name"
    MissingAttribute "missing-attribute" "A required attribute is missing"
    ConflictingAttribute "conflicting-attribute" "An attribute cannot stand with the others"
    InvalidXsiType "invalid-xsi-type" "xsi:type is missing, or names no type that the element can have"
    InvalidXsiNil "invalid-xsi-nil" "xsi:nil is not allowed here, or is no boolean"
    DuplicateId "duplicate-id" "An ID is used twice"
    MissingId "missing-id" "A reference names an ID that no element has"
    DuplicateKey "duplicate-key" "The value of a key is used twice"
    MissingKey "missing-key" "A reference names a value that its key does not have"
    InvalidKeyField "invalid-key-field" "A field of a key is missing, repeated or no simple value"
    FailedAssertion "failed-assertion" "An assertion of the grammar does not hold"
    FailedRule "failed-rule" "A Schematron assertion fails, or a report applies"
    RuleError "rule-error" "A Schematron rule cannot be evaluated"
    NewName "new-name" "Only #new lets this name through"
    DtdViolation "dtd-violation" "The document is not written as its DTD demands"
    InvalidDtd "invalid-dtd" "The DTD breaks a rule of XML for valid DTDs"
    NoSchema "no-schema" "The document has no schema, and one is required"
    MismatchedTag "mismatched-tag" "An end tag does not match the open element, or is missing"
    BareAmpersand "bare-ampersand" "An ampersand begins no reference"
    MisplacedDeclaration "misplaced-declaration" "White space stands before the XML declaration"
    UndeclaredEntity "undeclared-entity" "An entity is used and not declared"
    IllFormed "ill-formed" "The text is not well-formed XML, for another reason"
    Unreadable "unreadable" "A file cannot be read or written, or may not be"
    MissingSchema "missing-schema" "A schema, a DTD or a part of one cannot be had"
    LimitExceeded "limit-exceeded" "The input passes a limit"
    InvalidSchema "invalid-schema" "A schema, an expression or a configuration is badly written"
    InvalidPlugin "invalid-plugin" "An export format is broken or unknown"
    Usage "usage" "The job makes no sense for these inputs"
    NotFixed "not-fixed" "--fix has left alone what it cannot change safely"
    UnusedRule "unused-rule" "A rule of the schema cannot be reached or cannot be met"
    AmbiguousContent "ambiguous-content" "A content model of an XSD is ambiguous"
    XsdVersion "xsd-version" "A schema is read as XSD 1.1, though it may be meant as 1.0"
    RulesNotRun "rules-not-run" "Rules or a further schema are there, and are not run"
    LossyImport "lossy-import" "Reading a schema has dropped or guessed something"
    LossyJson "lossy-json" "The JSON or the table lacks something that the document has"
    InferenceCaveat "inference-caveat" "An inferred or extended schema is not all that was asked for"
    WidenedRule "widened-rule" "A rule was widened to accept a document"
    LostDatatype "lost-datatype" "An export does not check a datatype"
    LostKeys "lost-keys" "An export does not check keys"
    MergedRules "merged-rules" "An export merges rules into one"
    LostRestriction "lost-restriction" "In an export, a restriction takes all that its base does"
    LossyExport "lossy-export" "An export differs from the schema in another way"
    UnfitValue "unfit-value" "A value is valid, and its column in a table cannot hold it exactly"
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
