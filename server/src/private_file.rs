//! Files that only their owner can read: the database, its backups, and the first credentials.

use std::{fs::File, io, path::Path};

#[cfg(unix)]
const OWNER_ONLY: u32 = 0o600;

/// Makes a new file, and never overwrites one.
pub fn create(path: impl AsRef<Path>) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, OWNER_ONLY);
    options.write(true).create_new(true).open(path)
}

/// Takes a file that exists away from everyone else.
pub fn restrict(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    std::fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(OWNER_ONLY))?;
    Ok(())
}
