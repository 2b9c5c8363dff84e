//! The codes that each section allows in field 1.

use super::statement::{Action, Bound, Declared, Section, Start};
use super::store::Kind;

pub(super) fn action(section: Section, code: &[u8]) -> Option<Action> {
    // X and Z say how names and values are given, and leave the meaning to the other letter.
    let letter = match code {
        [b'X' | b'Z', rest @ ..] => rest,
        _ => code,
    };
    // These sections have one meaning, and SIFDecode does not look at a letter after X or Z.
    let plain = code.is_empty() || letter.len() < code.len();
    Some(match (section, letter) {
        (Section::Groups, [b'D', letter]) => Action::CombinedGroup(kind(*letter)?),
        (Section::Groups, [letter]) => Action::Group(kind(*letter)?),
        (Section::Variables, _) if plain => Action::Variable,
        (Section::Constants, _) if plain => Action::Constant,
        (Section::Ranges, _) if plain => Action::Range,
        (Section::Quadratic, _) if plain => Action::Quadratic,
        (Section::Bounds, _) => Action::Bound(bound(code)?),
        (Section::StartPoint, b"") => Action::Start(Start::Either),
        (Section::StartPoint, b"V") => Action::Start(Start::Variable),
        (Section::StartPoint, b"M") => Action::Start(Start::Multiplier),
        (Section::ElementType, b"EV") => Action::Declare(Declared::ElementalVariable),
        (Section::ElementType, b"IV") => Action::Declare(Declared::InternalVariable),
        (Section::ElementType, b"EP") => Action::Declare(Declared::ElementParameter),
        (Section::ElementUses, b"T") => Action::TypeElement,
        (Section::ElementUses, b"V") => Action::ElementVariable,
        (Section::ElementUses, b"P") => Action::ElementParameter,
        (Section::GroupType, b"GV") => Action::Declare(Declared::GroupVariable),
        (Section::GroupType, b"GP") => Action::Declare(Declared::GroupParameter),
        (Section::GroupUses, b"T" | b"") => Action::TypeGroup,
        (Section::GroupUses, b"E") => Action::GroupElement,
        (Section::GroupUses, b"P") => Action::GroupParameter,
        (Section::ObjectBound, _) => Action::ObjectiveBound(
            bound(code).filter(|bound| matches!(bound, Bound::Lower | Bound::Upper))?,
        ),
        _ => return None,
    })
}

/// Whether this is one of the invalid codes that the collection has and SIFDecode lets pass.
pub(super) fn is_passed_over(section: Section, code: &[u8]) -> bool {
    matches!((section, code), (Section::Name, b"" | b"R") | (Section::StartPoint, b"FR"))
}

/// The valid codes, for a message.
pub(super) fn codes(section: Section) -> &'static str {
    match section {
        Section::Name => "the code of a parameter, such as IE or RE",
        Section::Groups => "the code N, G, L or E, alone or after X, Z or D",
        Section::Variables | Section::Constants | Section::Ranges | Section::Quadratic => {
            "the code X or Z, or blanks in columns 2 and 3"
        }
        Section::Bounds => "the code LO, UP, FX, FR, MI, PL, XL, XU, XX, XR, XM, XP, ZL, ZU or ZX",
        Section::StartPoint => "the code V, M or a blank, alone or after X or Z",
        Section::ElementType => "the code EV, IV or EP",
        Section::ElementUses => "the code T, XT, V, ZV, P, XP or ZP",
        Section::GroupType => "the code GV or GP",
        Section::GroupUses => "the code T, XT, E, XE, ZE, P, XP or ZP",
        Section::ObjectBound => "the code LO, UP, XL, XU, ZL or ZU",
    }
}

fn kind(letter: u8) -> Option<Kind> {
    Some(match letter {
        b'N' => Kind::Objective,
        b'E' => Kind::Equal,
        b'G' => Kind::Greater,
        b'L' => Kind::Less,
        _ => return None,
    })
}

fn bound(code: &[u8]) -> Option<Bound> {
    Some(match code {
        b"LO" | b"XL" | b"ZL" => Bound::Lower,
        b"UP" | b"XU" | b"ZU" => Bound::Upper,
        b"FX" | b"XX" | b"ZX" => Bound::Fixed,
        b"FR" | b"XR" => Bound::Free,
        b"MI" | b"XM" => Bound::NoLower,
        b"PL" | b"XP" => Bound::NoUpper,
        _ => return None,
    })
}
