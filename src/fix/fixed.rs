//! A document after its repair.

/// What [`DiagnoseOptions::fix`](crate::DiagnoseOptions::fix) has made of a document. Nothing is written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fixed {
    /// The whole new file, in the encoding and with the line ends of the old.
    pub bytes: Vec<u8>,
    /// The file that it was made from.
    pub old_bytes: Vec<u8>,
    /// How many fixes it has.
    pub count: u64,
    /// The old and the new, decoded.
    pub(super) texts: (String, String),
}

impl Fixed {
    /// The change as a unified diff of the file `name`. It is in the file's own encoding, so that `patch` can apply it,
    /// unless that is UTF-16.
    pub fn diff(&self, name: &str) -> Vec<u8> {
        let is_wide = self.bytes.contains(&0);
        let (old, new) = if is_wide {
            (self.texts.0.as_bytes(), self.texts.1.as_bytes())
        } else {
            (&self.old_bytes[..], &self.bytes[..])
        };
        let [old, new] = [old, new].map(|text| text.split_inclusive(|&byte| byte == b'\n').collect::<Vec<&[u8]>>());
        let mut diff = format!("--- {name}\n+++ {name}\n").into_bytes();
        for hunk in similar::group_diff_ops(similar::capture_diff_slices(similar::Algorithm::Myers, &old, &new), 3) {
            diff.extend(format!("{}\n", similar::udiff::UnifiedHunkHeader::new(&hunk)).bytes());
            for change in hunk.iter().flat_map(|operation| operation.iter_changes(&old, &new)) {
                diff.extend(change.tag().to_string().bytes().chain(change.value().iter().copied()));
                if !change.value().ends_with(b"\n") {
                    diff.extend(b"\n\\ No newline at end of file\n");
                }
            }
        }
        diff
    }
}
