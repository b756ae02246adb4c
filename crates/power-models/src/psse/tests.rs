use dsys_linalg::Complex64;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Error;
use crate::case::{Branch, Case};
use crate::devices::{Catalog, Dynamics};
use crate::flow::FlowOptions;
use crate::model::GridModel;
use crate::modes::{ModeOptions, modes};

const TRANSFORMER: &str = "1,2,0,'T',1,1,1,0.001,-0.004,2,'MAIN',1
0.003,0.1,100
1.05,0,30,0,0,0,0,0,1.1,0.9,1.1,0.9,33,0
0.98,0";

const DYR: &str = "1 'GENROU' 1 8 0.03 0.4 0.05 6.5 0
  1.8 1.7 0.3 0.55 0.25 0.2 0 0 /
1 'EXDC2 ' 1 0.02 20 0.02 1 1 5.2 -4.2 1 0.83 0.075 1.2 0 0 0 0 0 /
1 'TGOV1' 1 0.05 0.5 2 0 2.1 7 0 /
3 'GENCLS' 'G2' 4 0 /
";

/// The same case in each version's layout.
fn raw(version: u32, transformer: &str) -> String {
    let since = |first, text| if version >= first { text } else { "" };
    let nreg = since(35, "0,");
    let ratings = if version >= 34 { "'LINE',1,2,3,4,5,6,7,8,9,10,11,12" } else { "1,2,3" };
    let preamble = since(34, "GENERAL, THRSHZ=0.0001\nRATING, 1, \"RATE1\", \"SET 1\"\n0 / END\n");
    let (switches, shunt_id) = (since(34, "0\n"), since(35, "'1',"));
    format!(
        "0, 200.0, {version}, 0, 1, 50.0 / a comment
A title with ' and /

{preamble}1,'MÜHLE, A/B',20.0,3,1,1,1,1.0,0.0
2,'O'HARE',400.0,1
3,'C',400.0,2,2
0 / END OF BUS DATA
2,'1',1,1,1,100.0,20.0,10.0,4.0,6.0,-2.0
0
2,'1',0,1.0,30.0
0
1,'1',0,0,999,-999,1.02,0,{nreg}150.0,0.0,0.25,0,0,1,1
3,'G2',40.0,0,999,-999,1.01,0,{nreg}80.0,0.0,0.3,0,0,1,1
0
2,-3,'1',0.01,0.1,0.04,{ratings},0.0,0.1,0.0,-0.2,1
0
{switches}{transformer}
0 / END OF TRANSFORMER DATA
0
0 / END OF TWO-TERMINAL DC DATA
0\n0\n0 / END OF MULTI-TERMINAL DC DATA
0\n0\n0\n0\n0 / END OF FACTS DATA
2,{shunt_id}1,0,1,1.05,0.95,0,{nreg}100.0,'',12.0,2,6.0
0 / END OF SWITCHED SHUNT DATA
Q
"
    )
}

fn case(text: impl AsRef<[u8]>) -> Result<Case, Error> {
    parse_raw("a.raw", text.as_ref(), &ReadOptions::default())
}

fn dynamics(text: impl AsRef<[u8]>) -> Result<Dynamics, Error> {
    parse_dyr("a.dyr", text.as_ref(), &Catalog::default(), &ReadOptions::default())
}

fn transformer(record: &str) -> Vec<Branch> {
    case(raw(33, record)).unwrap().branches.split_off(1)
}

#[track_caller]
fn assert_close(found: Complex64, re: f64, im: f64) {
    assert!((found - Complex64::new(re, im)).norm() < 1e-12, "{found} is not {re} + {im}j");
}

#[test]
fn every_version_gives_the_same_case_in_per_unit() {
    let first = case(raw(32, TRANSFORMER)).unwrap();
    (33..=35).for_each(|version| assert_eq!(case(raw(version, TRANSFORMER)).unwrap(), first));
    assert_eq!([&first.buses[0].name, &first.buses[1].name], ["MÜHLE, A/B", "O'HARE"]);
    assert_eq!((first.frequency, first.generators[1].base_mva), (50.0, 80.0));
    assert_close(first.loads[0].constant_current, 0.05, 0.02);
    assert_close(first.loads[0].constant_admittance, 0.03, 0.01);
    assert_close(first.branches[0].shunts[1], 0.0, -0.18);
    assert_close(first.shunts[1].admittance, 0.0, 0.06);
    assert!(!first.shunts[0].in_service && first.warnings.is_empty());
}

#[test]
fn every_code_describes_the_same_transformer() {
    // 50 MVA, 25 kV to 380 kV on taps of 21 kV and 392 kV, between buses of 20 kV and 400 kV.
    let taps = [(1, 1.05, 0.98), (2, 21.0, 392.0), (3, 21.0 / 25.0, 392.0 / 380.0)];
    let leakages = [(1, 0.12, 0.16), (2, 0.03, 0.04), (3, 1.5e6, 0.05)];
    let cores = [(1, 0.00096, -0.00128), (2, 3e5, 0.01)];
    for (cw, first, second) in taps {
        for (cz, r, x) in leakages {
            for (cm, g, b) in cores {
                let record = format!(
                    "1,2,0,'T',{cw},{cz},{cm},{g},{b}\n{r},{x},50\n{first},25,90\n{second},380"
                );
                let branch = &transformer(&record)[0];
                assert_close(branch.ratio, 0.0, 1.05 / 0.98);
                assert_close(branch.impedance / 0.98f64.powi(2), 0.12, 0.16);
                assert_close(branch.shunts[0], 0.00096, -0.00128);
            }
        }
    }
}

#[test]
fn three_windings_become_a_star() {
    let record = |status| {
        format!("1,2,3,'T',1,2,1,0,0,2,'',{status}\n0,0.15,100,0,0.25,100,0,0.1,50\n1\n1.1\n1,0,30")
    };
    let legs = transformer(&record(1));
    legs.iter().zip([0.1, 0.2, 0.3]).for_each(|(leg, x)| assert_close(leg.impedance, 0.0, x));
    assert!(legs.iter().all(|leg| leg.to == 4) && legs[1].ratio.re == 1.1);
    for (status, expected) in [(0, [0, 0, 0]), (2, [1, 0, 1]), (3, [1, 1, 0]), (4, [0, 1, 1])] {
        assert!(
            transformer(&record(status)).iter().map(|leg| i32::from(leg.in_service)).eq(expected)
        );
    }
}

#[test]
fn equipment_without_a_model_is_named() {
    let text = raw(33, &TRANSFORMER.replace(",33,0", ",33,7"))
        .replace("0 / END OF TWO", "'LINK',1,5\n2,1\n3,1\n'IDLE',0\n2,1\n3,1\n0 / END OF TWO")
        .replace("0 / END OF MULTI", "'RING',1,1,0,1\n2,1\n1,2\n0 / END OF MULTI")
        .replace("0 / END OF FACTS", "'SVC',2,0,1\n0 / END OF FACTS")
        .replace("Q\n", "'BOX','M',1,2,1,0,0\n1,1\n0\n0\n2,'1',1\n0\nQ\n");
    let Err(Error::UnsupportedEquipment { equipment, .. }) = case(&text) else { panic!() };
    assert_eq!((equipment.len(), &*equipment[0]), (5, "two-terminal DC line 'LINK' (line 23)"));
    let options = ReadOptions::default().skip_unsupported(true);
    let warnings = parse_raw("a.raw", text.as_bytes(), &options).unwrap().warnings;
    assert_eq!(
        warnings[5].message,
        "the impedance correction table is not applied: transformer 1-2:T"
    );
}

#[test]
fn unknown_models_are_counted_in_one_error() {
    let text =
        format!("{DYR}1 'PSS9' 1 2 /\n3 'pss9' G2 /\n3 'USRMDL' 1 'MINE' 4 /\nLine 'Toggle' L 2 /");
    let message = "a.dyr has unknown dynamic models: PSS9 (2), USRMDL MINE (1)";
    assert_eq!(dynamics(&text).unwrap_err().to_string(), message);
    let options = ReadOptions::default().skip_unsupported(true);
    let rest = parse_dyr("a.dyr", text.as_bytes(), &Catalog::default(), &options).unwrap();
    assert!(rest.devices.len() == 4 && rest.warnings[0].message.contains("PSS9 (2)"));
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let saved = |text: &str| -> [Vec<u8>; 8] {
        [
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("\u{feff}{text}\u{1a}").into(),
            utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            text.chars().map(|character| character as u8).collect(),
            text.replace("0.25", "2.5D-1").replace("0.3", "3.0-1").into(),
            text.replace(",0", "\t0").replace(",1", "  1").replace(" 0.", " , 0.").into(),
        ]
    };
    let clean = raw(35, TRANSFORMER);
    saved(&clean).iter().for_each(|bytes| assert_eq!(case(bytes), case(&clean)));
    saved(DYR).iter().for_each(|bytes| assert_eq!(dynamics(bytes), dynamics(DYR)));

    let content = |text: &str| {
        let devices = dynamics(text).unwrap().devices.into_iter();
        devices
            .map(|device| (device.bus, device.id, device.model, device.parameters))
            .collect::<Vec<_>>()
    };
    let typed = DYR
        .to_lowercase()
        .replace('\'', "\"")
        .replace(" 0 /", "/ it's 0")
        .replace('\n', "\n\n// note\n");
    assert_eq!(content(&typed), content(DYR));
}

#[test]
fn faults_name_the_file_the_line_and_the_field() {
    let raw_fault =
        |from, to| case(raw(33, TRANSFORMER).replace(from, to)).unwrap_err().to_string();
    let expected =
        "a.raw, line 8, field PL of the load record: expected a number, but found \"1OO\"";
    assert_eq!(raw_fault("100.0,20.0", "1OO,20.0"), expected);
    assert!(raw_fault("2,-3", "2,-9").starts_with("a.raw, line 15, field J of the branch"));
    assert!(raw_fault("1.02", "NaN").contains("field VS"));
    assert!(raw_fault(" 33,", " 30,").contains("a version from 32 to 35"));
    let dyr_fault = |from, to| dynamics(DYR.replace(from, to)).unwrap_err().to_string();
    assert!(dyr_fault("1.7", "x").starts_with("a.dyr, line 2, field Xq of the GENROU record"));
    assert!(
        dyr_fault("0.2 0 0 /", "0.2 0 0")
            .contains("line 3, field 18 of the GENROU record: expected a slash")
    );
    assert!(dyr_fault("0.5 2 0 2.1 7 0", "0.5").contains("field VMAX"));
    assert!(
        dyr_fault("4 0 /", "4").contains("line 5, field 5 of the GENCLS record: the file ends")
    );
}

#[test]
fn a_case_that_is_cut_anywhere_before_its_last_section_is_refused() {
    let text = raw(34, TRANSFORMER);
    for length in 0..=text.find("0 / END OF SWITCHED").unwrap() {
        assert!(
            matches!(case(&text.as_bytes()[..length]), Err(Error::Malformed { .. })),
            "{length}"
        );
    }
}

fn mutated(text: String) -> impl Strategy<Value = Vec<u8>> {
    const PIECES: [&str; 14] =
        ["", "0", "-", "'", "/", ",", "\n", " ", "4", "e300", "e-300", "999999999", "Q", "é"];
    let edit = (0..text.len(), 0..3usize, prop::sample::select(&PIECES[..]));
    prop::collection::vec(edit, 0..3).prop_map(move |edits| {
        let mut bytes = text.clone().into_bytes();
        for (at, length, piece) in edits {
            bytes.splice(at.min(bytes.len())..(at + length).min(bytes.len()), piece.bytes());
        }
        bytes
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn mutated_files_give_finite_modes_or_an_error(
        raw in mutated(raw(35, TRANSFORMER)),
        dyr in mutated(DYR.into()),
    ) {
        let (case, dynamics) = (case(raw), dynamics(dyr));
        let study = || {
            let grid = GridModel::new(&case?, &dynamics?, &FlowOptions::default())?;
            modes(&grid.linearize()?.state_space()?, &ModeOptions::default())
        };
        if let Ok(result) = study() {
            prop_assert!(result.eigenvalues.iter().all(|value| value.is_finite()));
            prop_assert!(result.modes.iter().flat_map(|mode| &mode.participation).all(|x| x.is_finite()));
        }
    }
}
