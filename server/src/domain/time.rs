//! Instants, cut to microseconds at their source so that every database stores them exactly.

use std::{
    fmt,
    ops::{Add, RangeInclusive, Sub},
    str::FromStr,
    time::{Duration, SystemTime},
};

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveTime, SecondsFormat, Utc};

use super::refusal::Invalid;

/// Microseconds since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp(pub i64);

/// The years 0 to 9999 in UTC, which are all that RFC 3339 can write.
const WRITABLE: RangeInclusive<i64> = -62_167_219_200_000_000..=253_402_300_799_999_999;

impl Timestamp {
    pub fn now() -> Self {
        SystemTime::now().into()
    }

    /// Whole seconds since 1970, rounded down.
    pub fn seconds(self) -> i64 {
        self.0.div_euclid(1_000_000)
    }

    /// Whether this may be set as an expiry.
    pub fn check_ahead_of(self, now: Self) -> Result<Self, Invalid> {
        if self <= now {
            Err(Invalid::new(format!("must be in the future, and it is now {now}")))
        } else if !WRITABLE.contains(&self.0) {
            Err(Invalid::new("must be before the year 10000 in UTC"))
        } else {
            Ok(self)
        }
    }

    /// Reads a time to compare with: any spelling that has an offset, or a date for midnight UTC.
    pub fn parse_bound(text: &str) -> Result<Self, Invalid> {
        let text = text.trim();
        // An unescaped `+` in a URL arrives as a space.
        let with_plus = text.rsplit_once(' ').map(|(time, offset)| format!("{time}+{offset}"));
        let instant = |text: &str| DateTime::<FixedOffset>::from_str(text).ok();
        let date = || {
            let four_digit_year = text.find('-') == Some(4);
            NaiveDate::from_str(text).ok().filter(|_| four_digit_year)
        };
        instant(text)
            .or_else(|| instant(&with_plus?))
            .map(|time| time.to_utc())
            .or_else(|| Some(date()?.and_time(NaiveTime::MIN).and_utc()))
            .map(|time| Self(time.timestamp_micros()))
            .ok_or(Invalid::new(
                "needs a date such as '2030-01-31', or a time with an offset such as \
                 '2030-01-31T09:00:00Z'",
            ))
    }
}

/// Reads RFC 3339, with any offset.
impl FromStr for Timestamp {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let time = DateTime::parse_from_rfc3339(text).map_err(|_| {
            Invalid::new(
                "must be an RFC 3339 time with an offset, such as 2030-01-31T09:00:00Z or \
                 2030-01-31T09:00:00+01:00",
            )
        })?;
        Ok(Self(time.timestamp_micros()))
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let micros = self.0.clamp(*WRITABLE.start(), *WRITABLE.end());
        let time = DateTime::from_timestamp_micros(micros).unwrap_or_default();
        f.write_str(&time.to_rfc3339_opts(SecondsFormat::Micros, true))
    }
}

impl From<SystemTime> for Timestamp {
    fn from(time: SystemTime) -> Self {
        Self(DateTime::<Utc>::from(time).timestamp_micros())
    }
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(micros(span)))
    }
}

impl Sub<Duration> for Timestamp {
    type Output = Self;

    fn sub(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(micros(span)))
    }
}

fn micros(span: Duration) -> i64 {
    span.as_micros().try_into().unwrap_or(i64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_instant_agree() {
        for text in [
            "2030-01-31",
            "2030-01-31T00:00:00Z",
            "2030-01-31t00:00:00.0000009z",
            "2030-01-31 01:00:00+01:00",
            "2030-01-31T01:00:00+0100",
            "2030-01-31T01:00:00 01:00",
            "2030-01-30T19:00:00-05:00",
        ] {
            let read = Timestamp::parse_bound(text).map(|time| time.to_string());
            assert_eq!(read.as_deref(), Ok("2030-01-31T00:00:00.000000Z"), "{text}");
        }
    }

    #[test]
    fn an_ambiguous_time_is_refused() {
        for text in ["2030-01-31T00:00:00", "2030-01-31 09:00", "01/02/2030", "01-02-03", ""] {
            assert!(Timestamp::parse_bound(text).is_err(), "{text}");
        }
    }

    #[test]
    fn an_expiry_must_be_writable_in_utc() {
        let check = |text: &str| text.parse::<Timestamp>().unwrap().check_ahead_of(Timestamp(0));
        assert!(check("9999-12-31T23:59:59.999999Z").is_ok());
        assert!(check("9999-12-31T23:59:59-00:01").is_err());
    }
}
