//! Lets the tests on real graphs be reported as ignored, not as passed, where the graphs are absent.

fn main() {
    println!("cargo::rerun-if-env-changed=LABELTIDE_DATA");
    println!("cargo::rustc-check-cfg=cfg(has_data)");
    if std::env::var_os("LABELTIDE_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=has_data");
    }
}
