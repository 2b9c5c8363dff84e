//! Ends a program with all that it has started, even if the benchmark itself is killed.

use std::io;
use std::process::{Child, Command};

/// A process group, led by a shell that kills the group when its input closes. Only the benchmark
/// holds the other end of that pipe, and the system closes it however the benchmark ends.
///
/// Where there are no process groups this does nothing, and the program alone is killed.
pub struct Group {
    leader: Option<Child>,
}

impl Group {
    /// A new group, which `command` will join.
    #[cfg(unix)]
    pub fn around(command: &mut Command) -> io::Result<Self> {
        use std::os::unix::process::CommandExt;
        use std::process::Stdio;

        let leader = Command::new("/bin/sh")
            .args(["-c", "trap '' HUP INT TERM; read -r line; kill -s KILL 0"])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        command.process_group(leader.id().cast_signed());
        Ok(Self { leader: Some(leader) })
    }

    #[cfg(not(unix))]
    pub fn around(_command: &mut Command) -> io::Result<Self> {
        Ok(Self { leader: None })
    }

    pub fn kill(&mut self) {
        // Waiting closes the leader's input first.
        if let Some(mut leader) = self.leader.take() {
            _ = leader.wait();
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
    }
}
