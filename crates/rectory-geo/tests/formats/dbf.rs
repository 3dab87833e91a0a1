//! A shapefile's attributes: their types, their encodings and their writers' quirks.

use encoding_rs::{Encoding, GBK, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};
use rectory_geo::{FieldType, ReadOptions, Value};

use crate::fixtures::{Files, zip};
use crate::support::{Loaded, assert_mentions, read_with, text};

const TEXTS: [(&Encoding, &str, u8, &[&str]); 5] = [
    (UTF_8, "Łódź 東京", 0, &["UTF-8", "utf8\r\n", "65001", "\u{feff}UTF_8"]),
    (
        WINDOWS_1252,
        "Côte d’Ivoire",
        3,
        &["1252", "ANSI 1252", "CP1252", "ISO 8859-1", "88591", "latin1"],
    ),
    (WINDOWS_1251, "Нижний Новгород", 0xc9, &["1251", "windows-1251"]),
    (GBK, "北京市海淀区", 0x4d, &["936", "GBK", "gb2312", "cp936"]),
    (SHIFT_JIS, "東京都の表ソ", 0x13, &["932", "SJIS", "Shift_JIS", "shift-jis", "ShiftJIS"]),
];

fn one_text(bytes: &[u8], width: u8, language: u8) -> Files {
    let mut files = Files::with_table(&[("name", b'C', width, 0)], &[vec![bytes]]);
    files.dbf_mut()[29] = language;
    files
}

fn with_cpg(files: &Files, cpg: &str, options: &ReadOptions) -> Loaded {
    let mut members = files.named("a");
    members.push(("a.cpg".into(), cpg.into()));
    read_with(zip(&members), options).clean()
}

#[test]
fn attributes_keep_their_names_order_and_types() {
    let columns = [
        ("Zip", b'C', 9, 0),
        ("n", b'N', 20, 0),
        ("r", b'N', 9, 2),
        ("ok", b'L', 1, 0),
        ("on", b'D', 8, 0),
    ];
    let rows: [Vec<&[u8]>; 3] = [
        vec![b"01001", b"   -9007199254740993", b"     1.50", b"T", b"20240229"],
        vec![b"", b"*****", b"1.#QNAN", b"?", b"00000000"],
        vec![b"ab\0junk\0\0", b"12\0\0", b"\x00\x002,25", b"n", b""],
    ];
    let loaded = Files::with_table(&columns, &rows).read().clean();
    assert_eq!(loaded.names(), ["Zip", "n", "r", "ok", "on"]);
    let kinds: Vec<_> = loaded.metadata.fields.iter().map(|field| field.kind.to_string()).collect();
    assert_eq!(kinds, ["text", "integer", "real", "boolean", "date"]);
    use Value::{Boolean, Integer, Null, Real};
    let first =
        [text("01001"), Integer(-9007199254740993), Real(1.5), Boolean(true), text("2024-02-29")];
    assert_eq!(loaded.features[0].attributes, first);
    assert_eq!(loaded.features[1].attributes, [Null, Null, Null, Null, Null]);
    assert_eq!(
        loaded.features[2].attributes,
        [text("ab"), Integer(12), Real(2.25), Boolean(false), Null]
    );
}

#[test]
fn a_value_that_does_not_fit_its_type_is_kept() {
    let loaded = Files::with_table(&[("n", b'N', 5, 0)], &[vec![b"1.5"], vec![b"12a"]]).read();
    assert_eq!(loaded.column("n"), [Value::Real(1.5), text("12a")]);
    assert_eq!(loaded.metadata.fields[0].kind, FieldType::Json);
}

#[test]
fn a_bad_date_or_no_terminator_in_the_header_does_not_matter() {
    let quirks: [fn(&mut Vec<u8>); 5] = [
        |dbf| dbf[1..4].fill(0),
        |dbf| dbf[64] = 0,
        |dbf| _ = dbf.remove(64),
        |dbf| dbf[8] -= dbf.remove(64) / 0x0d,
        |dbf| _ = dbf.pop(),
    ];
    for quirk in quirks {
        let mut files = Files::points(2);
        quirk(files.dbf_mut());
        assert_eq!(files.read().clean().column("name"), ["a", "b"].map(text));
    }
}

#[test]
fn text_is_read_whether_declared_by_cpg_by_language_byte_or_not_at_all() {
    for (encoding, sample, language, spellings) in TEXTS {
        let bytes = encoding.encode(sample).0;
        for cpg in spellings {
            // The language byte says DOS, and is overruled.
            let loaded = with_cpg(&one_text(&bytes, 40, 1), cpg, &ReadOptions::new());
            assert_eq!(
                (loaded.column("name"), &*loaded.warnings),
                (vec![text(sample)], ""),
                "{cpg}"
            );
        }
        let declared = one_text(&bytes, 40, language).read();
        assert_eq!((declared.column("name"), &*declared.warnings), (vec![text(sample)], ""));
        let guessed = one_text(&bytes, 40, 0).read();
        assert_eq!(guessed.column("name"), [text(sample)]);
        assert_eq!(guessed.warnings.contains("--encoding"), encoding != UTF_8);
        let stated = ReadOptions::new().encoding(encoding.name());
        assert_eq!(
            with_cpg(&one_text(&bytes, 40, 1), "1250", &stated).column("name"),
            [text(sample)]
        );
    }
}

#[test]
fn dos_code_pages_and_utf8_marked_as_ansi_are_read() {
    assert_eq!(one_text(b"K\x94ln", 9, 2).read().column("name"), [text("Köln")]);
    for bytes in ["Köln".as_bytes(), b"K\xf6ln"] {
        assert_eq!(one_text(bytes, 9, 0x57).read().column("name"), [text("Köln")]);
    }
}

#[test]
fn one_western_name_is_enough_to_guess_from() {
    for name in ["Tromsø", "Forlì", "São Paulo", "Hafnarfjörður"] {
        let loaded = one_text(&WINDOWS_1252.encode(name).0, 20, 0).read();
        assert_eq!(loaded.column("name"), [text(name)]);
    }
}

#[test]
fn a_character_cut_by_the_width_is_left_out() {
    for (encoding, sample, language, _) in [TEXTS[0], TEXTS[3], TEXTS[4]] {
        let bytes = encoding.encode(sample).0;
        let kept = &sample[..sample.floor_char_boundary(sample.len() - 1)];
        for language in [language, 0] {
            let loaded = one_text(&bytes, bytes.len() as u8 - 1, language).read().clean();
            assert_eq!(loaded.column("name"), [text(kept)]);
        }
    }
    assert_eq!(one_text(b"Lom\xe9", 4, 0).read().column("name"), [text("Lomé")]);
}

#[test]
fn text_that_belies_its_encoding_is_reported() {
    let loaded = with_cpg(&one_text(b"K\xf6ln", 9, 0), "UTF-8", &ReadOptions::new());
    assert_mentions(&loaded.warnings, &["record 0", "--encoding"]);
    let unknown = Files::points(1).read_with(&ReadOptions::new().encoding("klingon"));
    assert_mentions(unknown.refusal(), &["klingon"]);
}

#[test]
fn ids_can_come_from_a_field() {
    let files = Files::with_table(&[("GEOID", b'C', 5, 0)], &[vec![b"01001"], vec![b"x"]]);
    let loaded = files.read_with(&ReadOptions::new().id("geoid"));
    assert_eq!((loaded.ids(), loaded.column("GEOID")), (vec![1001], vec![text("01001")]));
    assert_mentions(&loaded.bad_rows[0], &["record 1", "\"x\""]);
    assert_mentions(files.read_with(&ReadOptions::new().id("no")).refusal(), &["\"no\"", "GEOID"]);
}
