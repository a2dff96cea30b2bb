//! `--verbose`.

use std::io::{self, Write};
use std::sync::Arc;

use tracing::Level;

use crate::os::outlet::Outlet;
use crate::text::printable;

pub fn start(verbosity: u8) {
    let from_environment = || {
        let targets: tracing_subscriber::filter::Targets = std::env::var("RUST_LOG")
            .ok()
            .filter(|text| !text.is_empty())?
            .parse()
            .ok()?;
        [Level::TRACE, Level::DEBUG, Level::INFO]
            .into_iter()
            .find(|level| targets.would_enable(env!("CARGO_CRATE_NAME"), level))
    };
    if let Some(level) = (verbosity > 0)
        .then_some(Level::DEBUG)
        .or_else(from_environment)
    {
        let subscriber = tracing_subscriber::fmt()
            .with_max_level(level)
            .with_timer(tracing_subscriber::fmt::time::uptime());
        subscriber
            .with_writer(Arc::new(SafeStderr(Outlet::new(io::stderr()))))
            .log_internal_errors(false)
            .init();
    }
}

/// An event comes in one write, and may hold text from the config or from an update.
struct SafeStderr(Outlet);

impl Write for &SafeStderr {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let line = printable(String::from_utf8_lossy(event).trim_end()).into_owned() + "\n";
        // A reader that has stalled must not hold up the run, or fill the memory.
        if self.0.backlog() < 1 << 20 {
            self.0.write(line.as_bytes());
        }
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
