//! Reading the output of another program, and ending that program.

use std::io::{self, Read};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStderr, ChildStdout, Command, ExitStatus, Stdio};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, kill_process_group};

use super::pipe::{CHECK_INTERVAL, cancelled};

/// This much of the program's standard error is kept.
const KEPT_STDERR_BYTES: usize = 1 << 10;
/// A program that has closed its output usually exits at once, so the first wait for that is short.
const FIRST_PAUSE: Duration = Duration::from_micros(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(50);

/// Reads a program's standard output. Reading and waiting fail soon after `is_cancelled` returns true.
///
/// If this is dropped before the program's end, the program is killed, and so are those that it started.
pub(crate) struct ChildReader<'a> {
    child: Child,
    stdout: ChildStdout,
    /// This is `None` after its end. It is read all along, or the program could block on a full pipe.
    stderr: Option<ChildStderr>,
    /// The start of standard error.
    said: Vec<u8>,
    status: Option<ExitStatus>,
    is_cancelled: &'a dyn Fn() -> bool,
}

impl<'a> ChildReader<'a> {
    pub(crate) fn spawn(
        mut command: Command,
        is_cancelled: &'a dyn Fn() -> bool,
    ) -> io::Result<Self> {
        let mut child =
            command.stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0).spawn()?;
        let (stdout, stderr) = (child.stdout.take().expect("it is piped"), child.stderr.take());
        Ok(Self { child, stdout, stderr, said: Vec::new(), status: None, is_cancelled })
    }

    /// Waits for the program to end. Call it after reading all of the output.
    pub(crate) fn wait(&mut self) -> io::Result<ExitStatus> {
        let mut pause = FIRST_PAUSE;
        while !(self.is_cancelled)() {
            self.status = self.child.try_wait()?;
            let has_read = self.read_stderr()?;
            match self.status {
                Some(_) if has_read && self.said.len() < KEPT_STDERR_BYTES => {}
                Some(status) => return Ok(status),
                None if has_read => {}
                None => {
                    std::thread::sleep(pause);
                    pause = LONGEST_PAUSE.min(2 * pause);
                }
            }
        }
        Err(cancelled())
    }

    /// The start of what the program wrote to standard error.
    pub(crate) fn stderr(&self) -> &[u8] {
        &self.said
    }

    /// Reads from standard error without waiting, and returns whether there was anything.
    fn read_stderr(&mut self) -> io::Result<bool> {
        let Some(stderr) = &mut self.stderr else { return Ok(false) };
        let now = Timespec::default();
        if retry_on_intr(|| poll(&mut [PollFd::new(&*stderr, PollFlags::IN)], Some(&now)))? == 0 {
            return Ok(false);
        }
        let mut buffer = [0; 8 << 10];
        let count = stderr.read(&mut buffer)?;
        self.said.extend(&buffer[..count.min(KEPT_STDERR_BYTES - self.said.len())]);
        self.stderr.take_if(|_| count == 0);
        Ok(count > 0)
    }
}

impl Read for ChildReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !(self.is_cancelled)() {
            let mut pipes = vec![PollFd::new(&self.stdout, PollFlags::IN)];
            pipes.extend(self.stderr.as_ref().map(|stderr| PollFd::new(stderr, PollFlags::IN)));
            retry_on_intr(|| poll(&mut pipes, Some(&CHECK_INTERVAL)))?;
            if !pipes[0].revents().is_empty() {
                return self.stdout.read(buffer);
            }
            self.read_stderr()?;
        }
        Err(cancelled())
    }
}

impl Drop for ChildReader<'_> {
    fn drop(&mut self) {
        // Once the program has been waited for, its id may belong to another process.
        if self.status.is_none() {
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            // The program may have moved to another group.
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}
