// Sets the document that pdf.py hands over. Every text in it is a string, and is never evaluated.
#let doc = json(bytes(sys.inputs.document))

#let navy = rgb("#1f3a5f")
#let soft = rgb("#5b6573")
#let amber = rgb("#8a5a00")
#let tint = rgb("#eef2f7")
#let hairline = 0.3pt + rgb("#cfd6de")
#let rule = 0.6pt + navy

// A text is a string, a list of pieces after each of which a line may end, or a formula.
#let put(given) = if type(given) == str { given } else if type(given) == array {
  given.map(piece => [#piece]).join(box())
} else {
  for (piece, kind) in given.pieces {
    if kind == "raised" { super(typographic: false, size: 0.75em, put(piece)) }
    else if kind == "name" { emph(put(piece)) } else { put(piece) }
  }
}

#let upright = (left: 25mm, right: 20mm, top: 27mm, bottom: 24mm)
#let turned = (x: 15mm, top: 24mm, bottom: 20mm)
#let notice = text(fill: amber, weight: "bold", doc.notice)

#set document(title: doc.name, date: none)
#set text(font: doc.font, size: 11pt, lang: doc.language, ligatures: false)
#set par(leading: 0.62em, spacing: 0.95em)
#set page(paper: "a4", margin: upright)

#show heading: set text(fill: navy, hyphenate: false)
#show heading.where(level: 1): set text(15pt)
#show heading.where(level: 1): set block(above: 26pt, below: 13pt)
#show heading.where(level: 2): set text(12pt)
#show heading.where(level: 2): set block(above: 17pt, below: 9pt)

#let caption(title, unit) = if title != "" or unit != "" {
  block(sticky: true, below: 5pt, grid(
    columns: (1fr, auto), column-gutter: 1em, align: bottom,
    text(10pt, weight: "bold", fill: navy, put(title)), text(8.5pt, fill: soft, unit),
  ))
}

#let note(given) = if given != "" {
  block(above: 6pt, text(8.5pt, fill: soft, par(leading: 0.5em, put(given))))
}

#let alert(body) = block(
  width: 100%, inset: (x: 10pt, y: 8pt), fill: rgb("#fdf4e0"), stroke: (left: 2pt + amber), body,
)

#let grid-of(b) = block(breakable: b.long, above: 15pt, below: 15pt, width: 100%, {
  if not b.long { caption(b.title, b.unit) }
  set text(b.size * 1pt, kerning: false, overhang: false)
  set par(leading: 0.45em)
  let head(body, ..more) = table.cell(fill: tint, ..more, text(weight: "bold", put(body)))
  let side(column) = if column < b.labels { left } else { right }
  let header = b.groups.map(((label, span)) => head(
    label, colspan: span, align: center, stroke: if label != "" { (bottom: hairline) },
  ))
  header += b.headers.enumerate().map(((column, label)) => head(label, align: side(column) + bottom))
  let cells = for (index, row) in b.rows.enumerate() {
    // A row of a long list comes as one line: texts, and the gaps before them.
    if type(row) == dictionary {
      let line = row.line.map(part => if type(part) == str { part } else { h(part * 1em) })
      (table.cell(colspan: b.widths.len(), align: left, line.join()),)
      continue
    }
    let total = index in b.totals
    let own = row.map(if total { cell => strong(put(cell)) } else { put })
    if row.len() < b.widths.len() { own.at(0) = table.cell(colspan: b.labels, own.at(0)) }
    if total { (table.hline(stroke: rule), ..own, table.hline(stroke: rule)) } else { own }
  }
  if header != () { header = (table.hline(stroke: rule), ..header, table.hline(stroke: rule)) }
  if b.long {
    // The title and the currency come again on each page.
    let above = caption(b.title, b.unit)
    header.insert(0, table.cell(colspan: b.widths.len(), stroke: (top: none), inset: (x: 0pt), above))
  }
  table(
    columns: b.widths.map(points => points * 1pt),
    align: range(b.widths.len()).map(side),
    inset: (x: b.padding * 1em, y: 0.42em),
    stroke: (x: none, y: hairline),
    ..if header != () { (table.header(..header),) },
    ..cells,
  )
  note(b.note)
})

#let signature(b) = block(breakable: false, above: 22mm, grid(
  columns: (1fr, 1fr), column-gutter: 14mm, inset: (y: 4pt),
  ..(put(b.place), "").map(grid.cell.with(align: bottom, stroke: (bottom: 0.5pt))),
  ..(b.place_label, b.name).map(label => text(9.5pt, put(label))),
))

#let blocks = (
  Paragraph: b => par(justify: true, put(b.text)),
  Heading: b => {
    if b.new_page { pagebreak(weak: true) }
    heading(level: 2, outlined: false, bookmarked: true, put(b.text))
  },
  Quote: b => block(
    width: 100%, inset: (left: 11pt, y: 3pt), stroke: (left: 1.5pt + rgb("#6f9bc4")),
    text(10.5pt, put(b.text)) + if b.source != "" { text(9pt, fill: soft)[ #box[(#put(b.source))]] },
  ),
  Alert: b => alert(put(b.text)),
  Grid: grid-of,
  Chart: b => block(breakable: false, above: 15pt, below: 15pt, {
    caption(b.title, "")
    image(bytes(b.svg), format: "svg", width: 100%)
    note(b.note)
  }),
  Cards: b => block(breakable: false, grid(
    columns: (1fr,) * b.across, gutter: 6pt, inset: 8pt,
    ..b.cards.map(((label, value, remark)) => grid.cell(fill: tint, stack(
      spacing: 6pt,
      text(9pt, fill: soft, label),
      text(b.size * 1pt, weight: "bold", fill: navy, value),
      text(9pt, fill: soft, remark),
    ))),
  )),
  Signature: signature,
)

#page(margin: (..upright, top: 35mm), {
  line(length: 100%, stroke: 3pt + navy)
  v(2fr)
  text(if type(doc.title) == str and doc.title.len() < 120 { 26pt } else { 18pt }, weight: "bold", fill: navy, par(leading: 0.5em, put(doc.title)))
  block(above: 20pt, text(16pt, doc.subtitle))
  block(above: 12pt, text(13pt, fill: soft, doc.standards))
  if doc.notice != "" { block(above: 24pt, alert(notice)) }
  v(3fr)
  set text(12pt)
  grid(
    columns: (38mm, 1fr), row-gutter: 18pt,
    ..doc.parties.map(((role, party)) => (text(fill: soft, role), put(party))).flatten(),
  )
  v(1fr)
  line(length: 100%, stroke: rule)
})

#set page(
  header: text(8.5pt, fill: soft, {
    grid(columns: (1fr, auto), column-gutter: 1em, doc.subject, doc.subtitle)
    v(-5pt)
    line(length: 100%, stroke: hairline)
  }),
  footer: text(8.5pt, fill: soft, context {
    notice
    h(1fr)
    [#doc.words.page #counter(page).display() #doc.words.page_of #counter(page).final().first()]
  }),
)

#show outline.entry: entry => block(above: 11pt, link(entry.element.location(), {
  box(width: if entry.element.supplement == [annex] { 19mm } else { 9mm }, entry.prefix())
  entry.inner()
}))
#outline(title: doc.words.contents, depth: 1)
#pagebreak()

#for chapter in doc.chapters {
  let label = if chapter.annex { doc.words.annex + " " } + str(chapter.number)
  let body = {
    heading(
      numbering: (..) => [#label#h(0.4em)],
      supplement: if chapter.annex [annex] else [chapter],
      put(chapter.title),
    )
    for (b, next) in chapter.blocks.zip(chapter.blocks.slice(1) + (none,)) {
      // A short paragraph stays with the table or text that it introduces.
      let introduces = next != none and next.kind in ("Grid", "Quote")
      let short = b.kind == "Paragraph" and type(b.text) == str and b.text.len() < 400
      let body = blocks.at(b.kind)(b)
      if introduces and short { block(sticky: true, width: 100%, body) } else { body }
    }
  }
  if chapter.landscape { page(flipped: true, margin: turned, body) } else {
    if chapter.annex { pagebreak(weak: true) }
    if chapter.unbroken { block(breakable: false, above: 26pt, body) } else { body }
  }
}
