use stosqp::Random;
use stosqp_problems::{Dataset, Logistic, Region};

const PLAIN: &str = "+1 1:0.5 3:-2\n-1 2:1\n-1\n";

#[test]
fn every_spelling_gives_the_same_data() {
    let expected = Dataset::from_libsvm(PLAIN).unwrap();
    assert_eq!((expected.rows(), expected.features()), (3, 3));
    for text in [
        "1 1:0.5 3:-2\n0 2:1\n0",
        "2 1:.5 3:-2e0\n1 2:+1\n1.0\n",
        "\u{feff}# title\r\n\r\n+1\t1:0.5  3:-2 # one\r\n -1 2:1 \r\n-1\r\n\r\n",
        "+1 1:0.5 3:-2\r-1 2:1\r-1\r",
        "+1 qid:7 3:-2 1:0.5\n-1 qid:7 2:1\n-1\n",
        "+1 0:0.5 2:-2\n-1 1:1\n-1\n",
    ] {
        assert_eq!(Dataset::from_libsvm(text).as_ref(), Ok(&expected), "{text:?}");
    }
}

#[test]
fn the_larger_label_is_the_positive_class() {
    for text in ["2 1:3\n1 1:1\n", "0 1:1\n1 1:3\n"] {
        let problem = Logistic::new(Dataset::from_libsvm(text).unwrap(), &Region::new(1)).unwrap();
        let expected = ((1.0 + (-3.0_f64).exp()).ln() + (1.0 + 1.0_f64.exp()).ln()) / 2.0;
        assert!((problem.objective().value(&[1.0]) - expected).abs() < 1e-15);
        assert_eq!(problem.feature_variance(), 1.0);
    }
}

#[test]
fn a_malformed_row_is_named() {
    for (text, expected) in [
        ("1 1:1\r\n\r\n0 1:1,5\r\n", "line 3: `1:1,5` needs a finite number"),
        ("1 1:nan\n", "line 1: `1:nan` needs a finite number"),
        ("1 1:1\n0 x:1\n", "line 2: `x:1` needs a whole number"),
        ("1 -1:1\n", "line 1: `-1:1` needs a whole number"),
        ("1 99999999999:1\n", "line 1: `99999999999:1` needs a whole number"),
        ("1 0.5 0.25\n", "line 1: `0.5` is not a feature"),
        ("1:1 2:1\n", "line 1: `1:1` is not a label"),
        ("1 2:1 2:3\n", "line 1: feature 2 is given twice"),
        ("1 1:1\n2 1:1\n3 1:1\n", "line 3: 3 is a third label"),
        ("1 1:1\n1 1:2\n", "every example has the label 1"),
        ("1\n0\n", "no example has a feature"),
        ("# nothing\n", "there are no examples"),
    ] {
        let message = Dataset::from_libsvm(text).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn damaged_text_is_an_error_or_usable_data() {
    let (mut random, mut usable) = (Random::new(0), 0);
    let letters: Vec<char> = " \n\r:#-+.e019é\0".chars().collect();
    for _ in 0..2000 {
        let mut text: Vec<char> = PLAIN.chars().collect();
        for _ in 0..2 {
            let place = random.index(text.len());
            text[place] = letters[random.index(letters.len())];
        }
        if let Ok(data) = Dataset::from_libsvm(&String::from_iter(text)) {
            let region = Region::new(data.features());
            let value = Logistic::new(data, &region).unwrap().objective().value(&region.start);
            assert_eq!(value, std::f64::consts::LN_2);
            usable += 1;
        }
    }
    assert!((50..1950).contains(&usable), "{usable}");
}
