// Everything in `report` is a string, which Typst sets as it is and never reads as markup.
#let report = json(bytes(sys.inputs.report))
#let persian = report.language == "fa"

#let ink = rgb("#1b2430")
#let muted = rgb("#566170")
#let accent = rgb("#1f3a5f")
#let wash = rgb("#f2f4f7")
#let hairline = 0.4pt + rgb("#d5dae1")
#let tones = (good: rgb("#1d6b3f"), warn: rgb("#855600"), bad: rgb("#a8271f"), plain: muted)
#let one = if persian { "۱" } else { "1" }
#let leading-edge = if persian { right } else { left }
#let digit-width = if persian { 0.63 } else { 0.56 }
#let page-width = 210mm - 2 * 17mm
#let page-height = 297mm - 18mm - 20mm

#set document(title: report.title)
#set text(font: "Vazirmatn", size: 9pt, fill: ink, lang: report.language, top-edge: 0.8em, bottom-edge: -0.25em)
#set align(leading-edge)
#set par(leading: 0.45em)
#set block(spacing: 10pt)
#set enum(numbering: one + ".")
#set page(paper: "a4", margin: (x: 17mm, top: 18mm, bottom: 20mm), header: if report.stamp != none {
  align(center, box(stroke: 0.8pt + tones.bad, inset: (x: 8pt, y: 3pt), text(weight: 700, fill: tones.bad, report.stamp)))
}, footer: context {
  set text(size: 7pt, fill: muted)
  let pages = numbering(one, here().page()) + (if persian { " از " } else { " of " })
  grid(columns: (1fr, auto), report.footer, pages + numbering(one, counter(page).final().first()))
})
#show heading.where(level: 1): it => block(
  width: 100%, above: 17pt, below: 8pt, sticky: true, inset: (bottom: 3pt),
  stroke: (bottom: 0.8pt + accent), text(size: 11.5pt, fill: accent, it.body),
)
#show heading.where(level: 2): it => block(above: 12pt, below: 5pt, sticky: true, text(size: 9pt, it.body))

// Lets a word that is too long for its place break. A hyphen before a digit, as in an id, is no break.
#let breakable(words, longest) = words.replace(
  regex("(?:[^\s\u{2011}-]|-\d){" + str(longest) + ",}"),
  found => found.text.clusters().chunks(10).map(array.join).join("\u{200b}"),
)

#let value(cell, longest: 65) = {
  let words = breakable(cell.text, longest)
  if cell.tone != none {
    text(fill: tones.at(cell.tone), if cell.tone == "good" { words } else { strong(words) })
  } else if cell.kind == "figure" {
    box(text(dir: ltr, cell.text))
  } else if cell.kind == "words" {
    words
  } else if cell.kind == "name" and cell.text.contains(regex("\p{Arabic}")) {
    "\u{2068}" + words + "\u{2069}"
  } else {
    text(dir: ltr, words)
  }
}

#let facts(item) = if item.style == "headline" {
  let size = if item.entries.any(((_, cell)) => cell.kind == "figure" and cell.text.clusters().len() > 13) { 9pt } else { 13pt }
  grid(
    columns: (1fr,) * item.entries.len(), column-gutter: 4pt, fill: wash, inset: (x: 7pt),
    ..item.entries.map(((label, _)) => pad(top: 7pt, text(size: 8pt, fill: muted, value(label)))),
    ..item.entries.map(((_, cell)) => pad(top: 4pt, bottom: 7pt, text(
      size: size, weight: 700, fill: accent, value(cell, longest: 24),
    ))),
  )
} else {
  let paired = item.style == "pairs"
  let line(label, cell) = grid.cell(stroke: (bottom: hairline), breakable: false, grid(
    columns: if paired { (1.1fr, 1fr) } else { (1fr, 3fr) }, column-gutter: 6pt,
    text(fill: muted, value(label, longest: 28)), value(cell, longest: if paired { 24 } else { 65 }),
  ))
  set text(size: 8.5pt)
  grid(
    columns: if paired { (1fr, 1fr) } else { 1fr }, column-gutter: 16pt, inset: (y: 3pt),
    ..item.entries.map(entry => line(..entry)),
  )
}

// A column's least width in ems: its longest figure, or its longest word.
#let least-width(item, place) = {
  let rows = item.rows.filter(row => row.style != "heading")
  let cells = (item.columns.at(place), ..rows.map(row => row.cells.at(place)))
  calc.max(..cells.map(cell => if cell.kind == "figure" { digit-width * cell.text.clusters().len() } else {
    0.56 * calc.min(20, calc.max(..cell.text.split(" ").map(word => word.clusters().len())))
  }))
}

#let natural-width(item, place) = calc.max(..item.rows.map(row => {
  if row.style == "heading" { 0 } else { row.cells.at(place).text.clusters().len() }
}))

#let data-table(item) = {
  let count = item.columns.len()
  let least = range(count).map(place => least-width(item, place) + if item.columns.at(place).numeric { 1.1 } else { 1.7 })
  // Words may have the room that they can use; figures and their headings share the rest.
  let wanted = range(count).map(place => calc.max(least.at(place), if item.columns.at(place).numeric {
    calc.min(item.columns.at(place).text.clusters().len(), 14) * 0.56 + 1.1
  } else { calc.min(natural-width(item, place), 60) * 0.52 + 1.7 }))
  let size = calc.min(8pt, page-width / (least.sum() + 5))
  let spare = (page-width / size - least.sum()) / calc.max(wanted.sum() - least.sum(), 0.01)
  set text(size: size)
  show box: set text(number-width: "tabular")
  table(
    columns: least.zip(wanted).map(((low, high)) => (low + (high - low) * calc.min(spare, 1)) * 1fr),
    inset: (x, _) => {
      let follows-figures = not persian and x > 0 and item.columns.at(x - 1).numeric and not item.columns.at(x).numeric
      (left: if follows-figures { 1.1em } else { 0.5em }, right: 0.5em, y: 0.36em)
    },
    stroke: (_, _) => (bottom: hairline),
    // Digits line up on the right in both languages.
    align: (x, y) => (if item.columns.at(x).numeric { right } else { leading-edge }) + (if y == 0 { bottom } else { top }),
    table.header(..item.columns.map(column => table.cell(fill: wash, strong(value(column, longest: 21))))),
    ..item.rows.map(row => if row.style == "heading" {
      // As a header, it stays with the rows below it.
      table.header(level: 2, repeat: false, table.cell(
        colspan: count, align: leading-edge, inset: (top: 0.8em), strong(text(fill: accent, value(row.cells.first()))),
      ))
    } else {
      let stands-out = row.style == "strong"
      row.cells.map(cell => table.cell(
        breakable: cell.text.len() > 1000, fill: if stands-out { wash },
        text(weight: if stands-out { 700 } else { 400 }, value(cell, longest: 21)),
      ))
    }).flatten(),
  )
}

#let notices(item) = {
  let entries = item.entries.map(entry => breakable(entry, 65))
  if item.marks != () { entries = entries.zip(item.marks).map(((entry, mark)) => value(mark) + " " + entry) }
  if entries.len() == 1 { return par(entries.first()) }
  (if item.style == "numbered" { enum } else { list })(spacing: 0.7em, ..entries)
}

// A level has a shape as well as a colour.
#let shape(tone, fill) = box(baseline: 5%, if tone in ("good", "plain") { circle(radius: 0.38em, fill: fill) } else if tone == "warn" {
  polygon(fill: fill, (0.4em, 0em), (0.8em, 0.75em), (0em, 0.75em))
} else { square(size: 0.7em, fill: fill) }) + h(0.4em)

#let verdict(item) = {
  let colour = tones.at(item.tone)
  par(text(size: 11pt, weight: 700, fill: colour, shape(item.tone, colour) + breakable(item.text, 65)))
  block(above: 7pt, grid(
    columns: (1fr,) * calc.min(item.steps.len(), 7), gutter: 2pt, inset: 5pt, align: center,
    ..item.steps.enumerate().map(((place, (name, terms))) => {
      let held = place == item.held
      grid.cell(fill: if held { colour } else { wash }, text(size: 8pt, fill: if held { white } else { muted }, {
        if held { shape(item.tone, white) }
        strong(name) + linebreak() + terms
      }))
    }),
  ))
}

#let signatures(item) = grid(
  columns: (1fr,) * item.roles.len(), column-gutter: 18pt,
  ..item.roles.map(role => {
    strong(role)
    for line in item.lines {
      block(
        width: 100%, spacing: 0pt, stroke: (bottom: 0.5pt + muted),
        inset: (top: if line == item.lines.last() { 32pt } else { 14pt }, bottom: 2pt),
        text(size: 7.5pt, fill: muted, line),
      )
    }
  }),
)

#let show-block(item) = {
  let (title, note) = (item.at("title", default: none), item.at("note", default: none))
  let body = {
    if title != none { heading(level: 2, breakable(title, 65)) }
    if item.type == "prose" {
      set text(size: 7.5pt, fill: muted) if item.small
      par(breakable(item.text, 65))
    }
    if item.type == "verdict" { verdict(item) }
    if item.type == "facts" { facts(item) }
    if item.type == "table" { data-table(item) }
    if item.type == "notices" { notices(item) }
    if item.type == "signatures" { signatures(item) }
    if item.type == "chart" { image(bytes(item.svg), format: "svg", width: 100%, alt: title) }
    if note != none { block(above: 4pt, text(size: 7.5pt, fill: muted, breakable(note, 65))) }
  }
  let style = item.at("style", default: none)
  if style in ("warning", "serious") {
    let (colour, fill) = if style == "serious" { (tones.bad, "#fbeeed") } else { (tones.warn, "#fbf6ea") }
    let edge = if persian { (right: 2pt + colour) } else { (left: 2pt + colour) }
    block(width: 100%, fill: rgb(fill), stroke: edge, inset: 8pt, text(size: 8.5pt, body))
  } else {
    // What takes under half a page is kept on one.
    context block(width: 100%, above: 12pt, body, breakable: {
      item.at("marks", default: ()) != () or item.at("rows", default: ()).len() > 40 or measure(body, width: page-width).height > 115mm
    })
  }
}

// Set smaller until it fits one page. What is too long even then runs on, and is never cut.
#let on-one-page(body) = context {
  let size = (1, 0.96, 0.92, 0.88, 0.84, 0.8, 0.75).find(size => {
    measure(block(width: page-width / size, body)).height * size < page-height
  })
  if size in (1, none) { body } else {
    scale(size * 100%, reflow: true, block(width: page-width / size, body))
  }
}

#let opening = {
  text(size: 8pt, fill: muted, report.product)
  block(above: 5pt, below: 6pt, text(size: 17pt, weight: 700, fill: accent, report.title))
  if report.subtitle != none { text(size: 11pt, breakable(report.subtitle, 65)) }
}

#for (place, section) in report.sections.enumerate() {
  let body = if place == 0 { opening } + heading(level: 1, section.title) + section.blocks.map(show-block).join()
  if section.own_page { pagebreak(weak: true) + on-one-page(body) + pagebreak(weak: true) } else { body }
}
