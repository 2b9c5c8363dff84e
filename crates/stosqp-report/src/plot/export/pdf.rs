//! A one-page vector PDF that embeds the glyphs it uses.

use std::collections::BTreeMap;

use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::{CidFontType, FontFlags, LineJoinStyle, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use subsetter::GlyphRemapper;
use ttf_parser::GlyphId;

use crate::error::Error;
use crate::plot::drawing::{Anchor, Drawing, MARKER_EDGE, Paint, Pen, Point, Shape, Text, short};
use crate::plot::style::{Colour, Marker, Outline, WHITE};
use crate::text::font;

const FONT: Name = Name(b"F");
/// The glyphs are numbered as in the embedded font, with no standard encoding.
const IDENTITY: SystemInfo =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// Italic letters are upright ones, sheared by this much.
const SLANT: f64 = 0.2;
/// The handles of a Bézier curve that is nearest to a quarter of the unit circle.
const ARC_HANDLE: f64 = 0.5523;
const COMPRESSION_LEVEL: u8 = 6;

pub(super) fn file(drawing: &Drawing, title: &str, caption: &str) -> Result<Vec<u8>, Error> {
    let mut canvas = Canvas {
        content: Content::new(),
        glyphs: GlyphRemapper::new(),
        characters: BTreeMap::new(),
        opacities: BTreeMap::new(),
    };
    let (width, height) = (drawing.width as f32, drawing.height as f32);
    canvas.content.transform([1.0, 0.0, 0.0, -1.0, 0.0, height]);
    canvas.content.set_line_join(LineJoinStyle::RoundJoin);
    drawing.shapes.iter().for_each(|shape| canvas.shape(shape));
    drawing.texts.iter().for_each(|text| canvas.text(text));

    let mut ids = Ref::new(1);
    let [catalog, tree, page_id, contents, info, font] = [(); 6].map(|()| ids.bump());
    let mut pdf = Pdf::new();
    // pdfTeX warns of a figure that is of a later version than its own output.
    pdf.set_version(1, 4);
    pdf.catalog(catalog).pages(tree);
    pdf.document_info(info).title(TextStr(title)).subject(TextStr(caption));
    pdf.pages(tree).kids([page_id]).count(1);
    let mut page = pdf.page(page_id);
    page.parent(tree).media_box(Rect::new(0.0, 0.0, width, height)).contents(contents);
    let states: Vec<(&String, f32, Ref)> =
        canvas.opacities.iter().map(|(name, &opacity)| (name, opacity, ids.bump())).collect();
    let mut resources = page.resources();
    resources.fonts().pair(FONT, font);
    resources.ext_g_states().pairs(states.iter().map(|state| (Name(state.0.as_bytes()), state.2)));
    resources.finish();
    page.finish();
    for (_, opacity, id) in states {
        pdf.ext_graphics(id).non_stroking_alpha(opacity);
    }
    embed_font(&mut pdf, font, &mut ids, &canvas)?;
    let commands = compress_to_vec_zlib(&canvas.content.finish(), COMPRESSION_LEVEL);
    pdf.stream(contents, &commands).filter(Filter::FlateDecode);
    Ok(pdf.finish())
}

/// The page's commands, and the resources that they have used.
struct Canvas {
    content: Content,
    glyphs: GlyphRemapper,
    /// By the glyph's number in the embedded font.
    characters: BTreeMap<u16, char>,
    /// By the name of the graphics state.
    opacities: BTreeMap<String, f32>,
}

fn rounded((x, y): Point) -> [f32; 2] {
    [x, y].map(|length| short(length) as f32)
}

fn channels(colour: Colour) -> [f32; 3] {
    colour.0.map(|channel| (f32::from(channel) / 0.255).round() / 1000.0)
}

impl Canvas {
    fn fill_with(&mut self, colour: Colour) {
        let [red, green, blue] = channels(colour);
        self.content.set_fill_rgb(red, green, blue);
    }

    fn stroke_with(&mut self, pen: Pen) {
        let [red, green, blue] = channels(pen.colour);
        self.content.set_stroke_rgb(red, green, blue).set_line_width(pen.width as f32);
        self.content.set_dash_pattern(pen.dash.iter().map(|&length| length as f32), 0.0);
    }

    fn path(&mut self, points: impl IntoIterator<Item = Point>) {
        for (index, [x, y]) in points.into_iter().map(rounded).enumerate() {
            if index == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
    }

    fn shape(&mut self, shape: &Shape) {
        let points = shape.points.iter().copied();
        self.content.save_state();
        match shape.paint {
            Paint::Stroke(pen) => {
                self.stroke_with(pen);
                self.path(points);
                self.content.stroke();
            }
            Paint::Fill { colour, opacity, edge } => {
                if opacity < 1.0 {
                    let name = format!("A{:.0}", 1000.0 * opacity);
                    self.content.set_parameters(Name(name.as_bytes()));
                    self.opacities.insert(name, opacity as f32);
                }
                self.fill_with(colour);
                edge.into_iter().for_each(|pen| self.stroke_with(pen));
                self.path(points);
                match edge {
                    Some(_) => self.content.close_fill_nonzero_and_stroke(),
                    None => self.content.fill_nonzero(),
                };
            }
            Paint::Markers { marker, colour, size } => {
                self.fill_with(if marker.open { WHITE } else { colour });
                self.stroke_with(Pen::solid(colour, MARKER_EDGE));
                points.for_each(|centre| self.marker(centre, marker, size));
            }
        }
        self.content.restore_state();
    }

    fn marker(&mut self, (x, y): Point, marker: Marker, size: f64) {
        let radius = marker.radius(size);
        let corners = marker.outline.corners(radius).into_iter().map(|(dx, dy)| (x + dx, y + dy));
        match marker.outline {
            Outline::Spokes(..) => {
                corners.for_each(|corner| self.path([(x, y), corner]));
                self.content.stroke();
                return;
            }
            Outline::Polygon(..) => self.path(corners),
            Outline::Circle => {
                self.path([(x + radius, y)]);
                for (cos, sin) in [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)] {
                    let turned = |(u, v): Point| {
                        rounded((
                            x + radius * (u * cos - v * sin),
                            y + radius * (u * sin + v * cos),
                        ))
                    };
                    let [a, b, end] =
                        [(1.0, ARC_HANDLE), (ARC_HANDLE, 1.0), (0.0, 1.0)].map(turned);
                    self.content.cubic_to(a[0], a[1], b[0], b[1], end[0], end[1]);
                }
            }
        }
        self.content.close_fill_nonzero_and_stroke();
    }

    fn text(&mut self, text: &Text) {
        let (along, up) =
            if text.upright { ((0.0, -1.0), (-1.0, 0.0)) } else { ((1.0, 0.0), (0.0, -1.0)) };
        let mut offset = match text.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => -text.label.width(text.size) / 2.0,
            Anchor::End => -text.label.width(text.size),
        };
        self.fill_with(text.colour);
        self.content.begin_text();
        for span in text.label.spans() {
            let (size, rise) = (span.scale * text.size, span.rise * text.size);
            let slant = if span.italic { SLANT } else { 0.0 };
            let matrix = [
                along,
                (up.0 + slant * along.0, up.1 + slant * along.1),
                (
                    text.at.0 + offset * along.0 + rise * up.0,
                    text.at.1 + offset * along.1 + rise * up.1,
                ),
            ];
            let [[a, b], [c, d], [x, y]] = matrix.map(rounded);
            let mut codes = Vec::new();
            for (character, glyph) in font::glyphs(&span.text) {
                let code = self.glyphs.remap(glyph.0);
                self.characters.insert(code, character);
                codes.extend(code.to_be_bytes());
                offset += size * font::advance(glyph);
            }
            self.content.set_font(FONT, size as f32).set_text_matrix([a, b, c, d, x, y]);
            self.content.show(Str(&codes));
        }
        self.content.end_text();
    }
}

/// Writes the used glyphs as a composite font, with a map that lets a reader search and copy the text.
fn embed_font(pdf: &mut Pdf, id: Ref, ids: &mut Ref, canvas: &Canvas) -> Result<(), Error> {
    let subset = subsetter::subset(font::file(), 0, &canvas.glyphs)
        .map_err(|error| Error::Font(error.to_string()))?;
    let [glyphs, descriptor, unicode, program] = [(); 4].map(|()| ids.bump());
    let name = format!("{}+{}", subset_tag(&canvas.glyphs), font::NAME);
    let name = Name(name.as_bytes());
    // PDF measures glyphs in thousandths of the font's size.
    let thousandths = |ems: f64| (1000.0 * ems) as f32;
    let measure = |units: i16| thousandths(font::in_ems(units));

    let mut font = pdf.type0_font(id);
    font.base_font(name).encoding_predefined(Name(b"Identity-H"));
    font.descendant_font(glyphs).to_unicode(unicode);
    font.finish();
    let mut cid_font = pdf.cid_font(glyphs);
    cid_font.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY);
    cid_font.font_descriptor(descriptor).cid_to_gid_map_predefined(Name(b"Identity"));
    let widths = canvas.glyphs.remapped_gids().map(|old| thousandths(font::advance(GlyphId(old))));
    cid_font.widths().consecutive(0, widths);
    cid_font.finish();

    let (face, bounds) = (&font::FACE, font::FACE.global_bounding_box());
    let [left, bottom, right, top] =
        [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(measure);
    pdf.font_descriptor(descriptor)
        .name(name)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(left, bottom, right, top))
        .italic_angle(0.0)
        .ascent(measure(face.ascender()))
        .descent(measure(face.descender()))
        .cap_height(measure(face.capital_height().unwrap_or(face.ascender())))
        // The width of a stem serves only to choose a substitute, which an embedded font never needs.
        .stem_v(80.0)
        .font_file2(program);

    let mut map = UnicodeCmap::new(Name(b"Glyphs"), IDENTITY);
    canvas.characters.iter().for_each(|(&code, &character)| map.pair(code, character));
    pdf.cmap(unicode, &map.finish());
    pdf.stream(program, &compress_to_vec_zlib(&subset, COMPRESSION_LEVEL))
        .filter(Filter::FlateDecode)
        .pair(Name(b"Length1"), subset.len() as i32);
    Ok(())
}

/// Six capitals that tell this subset from those of other figures in the same paper.
fn subset_tag(glyphs: &GlyphRemapper) -> String {
    let hash = crate::words::stable_hash(glyphs.remapped_gids().flat_map(u16::to_be_bytes));
    (0..6).map(|place| char::from(b'A' + (hash / 26_u32.pow(place) % 26) as u8)).collect()
}
