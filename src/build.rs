//! The built-in formats are embedded in the library, so a changed template must rebuild it.

fn main() {
    println!("cargo::rerun-if-changed=templates");
}
