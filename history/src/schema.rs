//! The format of the file, and the way from each format to the next.

use rusqlite::{Connection, TransactionBehavior};

use crate::{Error, Result};

/// `MSHP` in ASCII, in the header of the file.
const APPLICATION: i32 = 0x4D53_4850;

/// Step `n` takes a store from format `n` to format `n + 1`. A released step never changes.
const MIGRATIONS: &[&str] = &[include_str!("schema.sql")];

/// The format that this release writes.
pub const FORMAT: u32 = MIGRATIONS.len() as u32;

pub(crate) fn create(connection: &mut Connection) -> Result<()> {
    connection.pragma_update(None, "application_id", APPLICATION)?;
    migrate(connection, MIGRATIONS)
}

/// Brings an existing store up to date, or refuses it without having written to it.
pub(crate) fn upgrade(connection: &mut Connection) -> Result<()> {
    let application: i32 =
        connection.pragma_query_value(None, "application_id", |row| row.get(0))?;
    if application != APPLICATION {
        return Err(Error::Damaged("it is not a store of mshp".into()));
    }
    migrate(connection, MIGRATIONS)
}

fn migrate(connection: &mut Connection, steps: &[&str]) -> Result<()> {
    let remaining = |connection: &Connection| {
        let format: u32 = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
        steps.get(format as usize..).ok_or(Error::Newer(format))
    };
    if remaining(connection)?.is_empty() {
        return Ok(());
    }
    // Another process may have done it while this one waited for the lock.
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    for step in remaining(&transaction)? {
        transaction.execute_batch(step)?;
    }
    transaction.pragma_update(None, "user_version", steps.len() as u32)?;
    Ok(transaction.commit()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    const STEPS: [&str; 3] = [
        "CREATE TABLE t (a); INSERT INTO t VALUES (1)",
        "ALTER TABLE t ADD b DEFAULT 2",
        "this step fails",
    ];

    fn format(connection: &Connection) -> u32 {
        connection
            .pragma_query_value(None, "user_version", |row| row.get(0))
            .unwrap()
    }

    #[test]
    fn only_the_missing_steps_run() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, &STEPS[..1]).unwrap();
        migrate(&mut connection, &STEPS[..2]).unwrap();
        let sum: i32 = connection
            .query_row("SELECT sum(a + b) FROM t", [], |row| row.get(0))
            .unwrap();
        assert_eq!((sum, format(&connection)), (3, 2));
        assert!(matches!(
            migrate(&mut connection, &STEPS[..1]),
            Err(Error::Newer(2))
        ));
    }

    #[test]
    fn a_migration_that_fails_leaves_the_old_format() {
        let mut connection = Connection::open_in_memory().unwrap();
        migrate(&mut connection, &STEPS[..1]).unwrap();
        assert!(migrate(&mut connection, &STEPS).is_err());
        assert_eq!(format(&connection), 1);
        assert!(connection.prepare("SELECT b FROM t").is_err());
    }
}
