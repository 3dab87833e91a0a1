//! Character encodings: by name, by code page, or guessed from the text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    DecoderResult, Encoding, ISO_8859_4, ISO_8859_13, UTF_8, WINDOWS_1252, WINDOWS_1257,
};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

use super::ReadOptions;
use super::error::{ReadError, Result, quote};

/// What a decoder writes in place of bytes that mean nothing. It is never valid UTF-8, so whoever
/// takes the text can tell which row was at fault.
const INVALID: u8 = 0xff;

#[derive(Clone, Copy)]
pub(super) enum Charset {
    Standard(&'static Encoding),
    /// The DOS code pages of old `.dbf` files, which the web's standard leaves out.
    Dos(u16, &'static TableType),
}

impl Charset {
    pub(super) const UTF_8: Self = Self::Standard(UTF_8);

    pub(super) fn from_code_page(page: u16) -> Option<Self> {
        let standard = codepage::to_encoding_no_replacement(page).map(Self::Standard);
        standard.or_else(|| DECODING_TABLE_CP_MAP.get(&page).map(|table| Self::Dos(page, table)))
    }

    /// By a label such as `latin1`, or as `.cpg` files put it: `ANSI 1252`, `CP936`, `88591`.
    pub(super) fn from_name(name: &str) -> Option<Self> {
        let label = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
        let name = name.to_ascii_lowercase();
        let plain: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
        let spellings = [&name, &name.replace(['_', ' '], "-"), &plain];
        if let Some(encoding) = spellings.into_iter().find_map(|name| label(name)) {
            return Some(Self::Standard(encoding));
        }
        let number = plain.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
        let named = match plain.as_str() {
            "utf8sig" | "utf8bom" => "utf-8",
            "shiftjis" => "shift_jis",
            "eucjp" | "ujis" => "euc-jp",
            "euckr" | "uhc" => "euc-kr",
            "euccn" => "gbk",
            "koi8r" => "koi8-r",
            "macroman" => "macintosh",
            "ansi" => "windows-1252",
            _ => match number.strip_prefix("8859") {
                Some(part) => &format!("iso-8859-{part}"),
                None => return Self::from_code_page(number.parse().ok()?),
            },
        };
        label(named).map(Self::Standard)
    }

    /// The encoding that the options ask for.
    pub(super) fn from_options(options: &ReadOptions) -> Result<Option<Self>> {
        let Some(name) = &options.encoding else { return Ok(None) };
        Self::from_name(name).map(Some).ok_or_else(|| {
            let examples = "UTF-8, 1252, GBK or Shift_JIS";
            let problem =
                format!("{} is an unknown encoding; try one like {examples}", quote(name));
            ReadError::invalid_option("--encoding", problem)
        })
    }

    /// The likeliest legacy encoding of `text`.
    pub(super) fn guess(text: &[u8]) -> Self {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(text, false);
        let guess = detector.guess(None, Utf8Detection::Deny);
        // On a name or two, the detector takes Tromsø and Forlì for Lithuanian.
        let is_baltic = [WINDOWS_1257, ISO_8859_4, ISO_8859_13].contains(&guess);
        let is_scant = text.iter().filter(|byte| !byte.is_ascii()).count() < 8;
        Self::Standard(if is_baltic && is_scant { WINDOWS_1252 } else { guess })
    }

    pub(super) fn guess_warning(self) -> String {
        format!("guessed that the text is in {}; if it looks wrong, use --encoding", self.name())
    }

    pub(super) fn name(self) -> String {
        match self {
            Self::Standard(encoding) => encoding.name().into(),
            Self::Dos(page, _) => format!("CP{page}"),
        }
    }

    pub(super) fn decoder(self) -> Decoder {
        match self {
            Self::Standard(encoding) if encoding == UTF_8 => Decoder::Copy,
            Self::Standard(other) => Decoder::Standard(other.new_decoder_without_bom_handling()),
            Self::Dos(_, table) => Decoder::Dos(table),
        }
    }
}

/// Whether `text` is UTF-8, but for stray bytes. Legacy text seldom forms valid sequences by chance.
pub(super) fn is_mostly_utf8(text: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in text.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= 2 * invalid
}

/// Turns bytes into UTF-8, a piece at a time. Where they are invalid, so is the result.
pub(super) enum Decoder {
    Copy,
    Standard(encoding_rs::Decoder),
    Dos(&'static TableType),
}

impl Decoder {
    /// Unless this is the `last` piece, a character that is cut off waits for the next.
    pub(super) fn decode(&mut self, mut bytes: &[u8], last: bool, out: &mut Vec<u8>) {
        match self {
            Self::Copy => out.extend_from_slice(bytes),
            Self::Dos(table) => out.extend_from_slice(table.decode_string_lossy(bytes).as_bytes()),
            Self::Standard(decoder) => {
                let mut piece = [0; 512];
                loop {
                    let (result, read, written) =
                        decoder.decode_to_utf8_without_replacement(bytes, &mut piece, last);
                    out.extend_from_slice(&piece[..written]);
                    bytes = &bytes[read..];
                    match result {
                        DecoderResult::InputEmpty => return,
                        DecoderResult::Malformed(..) => out.push(INVALID),
                        DecoderResult::OutputFull => {}
                    }
                }
            }
        }
    }
}
