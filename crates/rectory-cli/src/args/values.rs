//! Parsers for the values of flags. What they refuse is a usage error.

type Parsed<T> = Result<T, String>;

/// Numbers between commas, as many as the index turns out to need.
#[derive(Debug, Clone)]
pub(crate) struct Numbers(pub(crate) Vec<f64>);

pub(crate) fn window(text: &str) -> Parsed<Numbers> {
    text.split(',').map(number).collect::<Parsed<_>>().map(Numbers)
}

pub(crate) fn point(text: &str) -> Parsed<Numbers> {
    let numbers = window(text)?;
    if numbers.0.iter().all(|n| n.is_finite()) {
        Ok(numbers)
    } else {
        Err("a point must be finite".into())
    }
}

fn number(text: &str) -> Parsed<f64> {
    let number = text.trim().parse::<f64>().ok().filter(|number| !number.is_nan());
    number.ok_or_else(|| format!("{text:?} is not a number"))
}

pub(crate) fn distance(text: &str) -> Parsed<f64> {
    Some(number(text)?).filter(|&d| d >= 0.0).ok_or_else(|| "a distance cannot be negative".into())
}

pub(crate) fn fill(text: &str) -> Parsed<f64> {
    let fill = Some(number(text)?).filter(|&fill| fill > 0.0 && fill <= 1.0);
    fill.ok_or_else(|| "give a fraction above 0 and at most 1, such as 0.7".into())
}

/// Bytes, or binary multiples of them: `4096`, `64M`, `1.5GiB`.
pub(crate) fn size(text: &str) -> Parsed<usize> {
    let text = text.trim().to_ascii_uppercase();
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    let bytes = power.zip(number(digits).ok()).map(|(power, n)| n * 1024_f64.powi(power as i32));
    let bytes = bytes.filter(|&bytes| bytes >= 1.0).map(|bytes| bytes as usize);
    bytes.ok_or_else(|| "give a size such as 4096, 16K, 256M or 2G".into())
}

pub(crate) fn delimiter(text: &str) -> Parsed<char> {
    match (text, text.parse::<char>()) {
        ("tab" | "\\t", _) => Ok('\t'),
        ("space", _) => Ok(' '),
        (_, Ok(character)) if character.is_ascii() => Ok(character),
        _ => Err("give one ASCII character, `tab` or `space`".into()),
    }
}

pub(crate) fn equality(text: &str) -> Parsed<(String, String)> {
    let (field, value) = text.split_once('=').ok_or("write it as FIELD=VALUE")?;
    Ok((field.trim().into(), value.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_spellings() {
        let good = [
            ("512", 512),
            ("4k", 4096),
            ("64M", 64 << 20),
            ("64 MB", 64 << 20),
            ("1.5GiB", 3 << 29),
        ];
        for (text, bytes) in good {
            assert_eq!(size(text), Ok(bytes), "{text}");
        }
        for text in ["", "M", "0", "-1M", "12X", "lots", "1e3", "inf"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
