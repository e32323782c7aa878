//! Prints the hash on each back end of this processor.

fn main() {
    print!("{}", fingerprint::Report);
}
