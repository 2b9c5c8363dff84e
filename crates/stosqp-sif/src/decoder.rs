//! The stages from text to a model.

use crate::error::Result;
use crate::eval::{Role, Side};
use crate::text::Reader;
use crate::{Limits, Model, Outline, Place, data, functions};

/// Roughly the share of a long decoding that the data part takes.
const DATA_SHARE: f64 = 0.8;

/// Turns the text of a SIF file into a [`Model`]. It reads no file and prints nothing.
///
/// ```
/// let text = "\
/// NAME          LINE
/// FREE FORMAT
/// VARIABLES; _X; _Y
/// GROUPS; N COST X 2.0; G SUM X 1.0 Y 1.0
/// START POINT; V NEAR X 1.0; V FAR X 9.0
/// ENDATA";
/// let model = stosqp_sif::Decoder::new().start_point("FAR").decode(text)?;
/// assert_eq!(model.outline().x0, [9.0, 0.0]);
/// # Ok::<(), stosqp_sif::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) start_point: Option<String>,
    pub(crate) limits: Limits,
}

impl Decoder {
    /// A decoder with the file's own parameters, its first start point and the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a parameter that the file marks `$-PARAMETER`. The last value for a name holds.
    #[must_use]
    pub fn parameter(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    /// Chooses one of the file's start points by name.
    #[must_use]
    pub fn start_point(mut self, name: impl Into<String>) -> Self {
        self.start_point = Some(name.into());
        self
    }

    /// Replaces the limits.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Decodes a whole file and compiles its functions.
    ///
    /// # Errors
    /// Any [`Error`](crate::Error). No input makes it panic.
    pub fn decode(&self, text: impl AsRef<[u8]>) -> Result<Model> {
        self.decode_with_progress(text, &mut |_| {})
    }

    /// As [`decode`](Self::decode). Now and then `progress` gets the share of the work that is
    /// done, from 0 to 1.
    ///
    /// # Errors
    /// As [`decode`](Self::decode).
    pub fn decode_with_progress(
        &self,
        text: impl AsRef<[u8]>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Model> {
        let reader = self.reader(text.as_ref())?;
        let (mut reader, data) = data::read(reader, self, &mut |done| progress(DATA_SHARE * done))?;
        let programs = functions::read(&mut reader, &data)?;
        programs.size(&data).check(&self.limits, data.end)?;
        let objective = Side::new(&data, &programs, Role::Objective)?;
        progress(0.5 * (1.0 + DATA_SHARE));
        let constraints = Side::new(&data, &programs, Role::Constraints)?;
        Ok(Model { objective, constraints, outline: data.into_outline(reader.into_warnings()) })
    }

    /// Decodes the data part alone, which also works for a file with Fortran routines.
    ///
    /// # Errors
    /// As [`decode`](Self::decode), for faults before the first `ENDATA`.
    pub fn outline(&self, text: impl AsRef<[u8]>) -> Result<Outline> {
        let (reader, data) = data::read(self.reader(text.as_ref())?, self, &mut |_| {})?;
        Ok(data.into_outline(reader.into_warnings()))
    }

    /// Looks at the bounds of the file's loops, and builds nothing. Decoding does this by itself.
    ///
    /// # Errors
    /// [`TooLarge`](crate::Error::TooLarge), if they show the problem to be beyond a limit. Any
    /// other fault is passed over.
    pub fn foresee(&self, text: impl AsRef<[u8]>) -> Result<()> {
        Reader::new(text.as_ref()).map_or(Ok(()), |reader| data::foresee(reader, self))
    }

    fn reader<'a>(&self, text: &'a [u8]) -> Result<Reader<'a>> {
        if text.len() > self.limits.bytes as usize {
            return Err(Place { line: 1, column: 1 }.beyond(self.limits.bytes.into(), "bytes"));
        }
        Reader::new(text)
    }
}
