//! The LIBSVM text format: a line an example, as `LABEL INDEX:VALUE INDEX:VALUE …`.

use super::dataset::{LARGEST_INDEX, Naming};
use super::{Dataset, LogisticError};

impl Dataset {
    /// Reads the text of a LIBSVM file.
    ///
    /// The file has two labels, such as 0 and 1, 1 and 2, or −1 and +1, and the larger stands for
    /// b = 1. Indices count from 1, or from 0 if any is 0, and may come in any order. Comments
    /// after `#`, `qid:` fields, blank lines and any line ends are accepted.
    ///
    /// ```
    /// use stosqp_problems::Dataset;
    ///
    /// let data = Dataset::from_libsvm("1 1:0.5 3:-2 # a comment\r\n\r\n0 2:1\r\n").unwrap();
    /// assert_eq!((data.rows(), data.features()), (2, 3));
    /// let error = Dataset::from_libsvm("1 1:0.5\n0 2=1\n").unwrap_err();
    /// assert!(error.to_string().starts_with("line 2: `2=1`"));
    /// ```
    pub fn from_libsvm(text: &str) -> Result<Self, LogisticError> {
        let mut reader = Reader { starts: vec![0], ..Reader::default() };
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        for (index, line) in text.lines().flat_map(|line| line.split('\r')).enumerate() {
            let content = line.split_once('#').map_or(line, |(content, _)| content);
            reader
                .read(content)
                .map_err(|message| LogisticError::Line { line: index + 1, message })?;
        }
        reader.finish().map_err(LogisticError::Data)
    }
}

#[derive(Default)]
struct Reader {
    /// The distinct labels, in the order of their first use.
    labels: Vec<f64>,
    /// Whether each example has the second of them.
    has_second: Vec<bool>,
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
    /// The entries of the current line.
    entries: Vec<(u32, f64)>,
}

impl Reader {
    fn read(&mut self, line: &str) -> Result<(), String> {
        let mut words = line.split_whitespace();
        let Some(label) = words.next() else { return Ok(()) };
        self.read_label(label)?;
        self.entries.clear();
        for word in words.filter(|word| !word.starts_with("qid:")) {
            self.entries.push(entry(word)?);
        }
        self.entries.sort_unstable_by_key(|entry| entry.0);
        if let Some(pair) = self.entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("feature {} is given twice; keep one of the values", pair[0].0));
        }
        self.columns.extend(self.entries.iter().map(|entry| entry.0));
        self.values.extend(self.entries.iter().map(|entry| entry.1));
        self.starts.push(self.columns.len());
        Ok(())
    }

    fn read_label(&mut self, word: &str) -> Result<(), String> {
        let label = number(word).ok_or_else(|| {
            format!(
                "`{}` is not a label; start each line with a number and a space, as in \
                 `+1 3:0.5`, or with # for a comment",
                brief(word)
            )
        })?;
        if !self.labels.contains(&label) {
            if let [first, second] = self.labels[..] {
                return Err(format!(
                    "{label} is a third label, after {first} and {second}; keep two classes"
                ));
            }
            self.labels.push(label);
        }
        self.has_second.push(label != self.labels[0]);
        Ok(())
    }

    fn finish(self) -> Result<Dataset, String> {
        let Self { labels, has_second: mut positive, starts, mut columns, values, .. } = self;
        match labels[..] {
            [first, second] => positive.iter_mut().for_each(|flag| *flag ^= second < first),
            [only] => {
                return Err(format!("every example has the label {only}; add the other class"));
            }
            _ => return Err("there are no examples; write one a line, as in `+1 3:0.5`".to_owned()),
        }
        let labels = [labels[0].min(labels[1]), labels[0].max(labels[1])];
        let naming = Naming { labels, first_index: usize::from(!columns.contains(&0)) };
        if naming.first_index == 1 {
            columns.iter_mut().for_each(|column| *column -= 1);
        }
        let last = columns.iter().max().ok_or("no example has a feature; write them as `3:0.5`")?;
        Ok(Dataset { features: *last as usize + 1, positive, starts, columns, values, naming })
    }
}

fn entry(word: &str) -> Result<(u32, f64), String> {
    let fault = |mend: &str| format!("`{}` {mend}", brief(word));
    let (index, value) = word
        .split_once(':')
        .ok_or_else(|| fault("is not a feature; write INDEX:VALUE, as in 3:0.5"))?;
    let index = index.parse().ok().filter(|&index| index <= LARGEST_INDEX).ok_or_else(|| {
        fault(&format!("needs a whole number from 0 to {LARGEST_INDEX} before the colon"))
    })?;
    let value = number(value)
        .ok_or_else(|| fault("needs a finite number after the colon, with a point for decimals"))?;
    Ok((index, value))
}

fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|value: &f64| value.is_finite())
}

/// The start of a word, fit for a terminal even if the file is not text.
fn brief(word: &str) -> String {
    word.chars().take(40).flat_map(char::escape_debug).collect()
}
