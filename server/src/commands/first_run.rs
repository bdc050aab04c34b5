//! The first account, and the file that hands its owner's token to the operator.

use std::{
    fs,
    io::{self, Write},
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use super::Error;
use crate::{
    private_file,
    store::{Issued, Store},
};

/// On an empty database, writes the file and only then makes the account.
pub async fn ensure_account(
    store: &Store,
    path: &Path,
    url: &str,
) -> Result<Option<Issued>, Error> {
    let written = Arc::new(AtomicBool::new(false));
    let hand_over = {
        let (path, url, written) = (path.to_owned(), url.to_owned(), written.clone());
        move |issued: &Issued| {
            write(&path, &exports(&url, issued)).map(|()| written.store(true, Ordering::SeqCst))
        }
    };
    match store.create_first_account(hand_over).await {
        Ok(Ok(issued)) => Ok(issued),
        Ok(Err(cause)) if cause.kind() == io::ErrorKind::AlreadyExists => {
            Err(Error::CredentialsExist(path.to_owned()))
        }
        Ok(Err(cause)) => Err(Error::Credentials { path: path.to_owned(), cause }),
        // The commit may have got through all the same, and then the file has the only secret.
        Err(cause) if written.load(Ordering::SeqCst) => {
            Err(Error::Unconfirmed { path: path.to_owned(), cause })
        }
        Err(cause) => Err(cause.into()),
    }
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    let mut file = private_file::create(path)?;
    file.write_all(text.as_bytes()).and_then(|()| file.sync_all()).inspect_err(|_| {
        fs::remove_file(path).ok();
    })
}

fn exports(url: &str, issued: &Issued) -> String {
    format!(
        "export JETON_URL={}\nexport JETON_ACCOUNT_ID={}\nexport JETON_USER_ID={}\nexport JETON_TOKEN={}\n",
        shell_word(url),
        issued.account_id,
        issued.user_id,
        issued.secret.reveal(),
    )
}

/// Quotes only where a shell needs it, so that simpler readers of the file manage too.
fn shell_word(text: &str) -> String {
    if text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"%+-./:_".contains(&byte)) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
