// The report as a PDF. `build_pdf` in pages.py passes it as JSON, and compiles this file twice:
// first with no map, to read how much room the first page has for one, and then in full.

#let report = json(bytes(sys.inputs.report))
#let colours = report.colours.pairs().map(((name, code)) => (name, rgb(code))).to-dict()
#let (ink, muted, rule, accent) = colours
// The area inside the margins.
#let (width, height) = (174mm, 260mm)

#set document(title: report.title, date: datetime.today())
#set text(font: report.fonts, size: 9.5pt, fill: ink, lang: "en", ligatures: false)
#set par(leading: 0.58em, spacing: 0.85em)
#set list(spacing: 0.7em, marker: text(fill: accent)[•])
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 17mm, bottom: 20mm),
  footer: context {
    set text(size: 7.5pt, fill: muted)
    let title = if here().page() == 1 { "Made with fuzzyloc" } else { report.title }
    grid(
      columns: (1fr, auto),
      gutter: 1em,
      block(height: 1.2em, clip: true, inset: (top: 1pt), title),
      pad(top: 1pt, counter(page).display("1 / 1", both: true)),
    )
  },
)
// A word too long for any column may break anywhere.
#show regex("[!-~]{40,}"): word => word.text.clusters().join(sym.zws)
#show regex("\\d[\\d.,]* (million|billion|km|mi|min)\\b"): box
// Chinese, Japanese and Korean would break in the middle of a name.
#show heading: it => {
  show regex("[\\p{Han}\\p{Hiragana}\\p{Katakana}\\p{Hangul}ー]{2,12}"): box
  it
}
#show heading.where(level: 2): set text(size: 13.5pt)
#show heading: set par(leading: 0.42em)
#show heading: set block(above: 0pt, below: 12pt)

// Small print, a drawing, a framed map, a box with a coloured edge, and such boxes for warnings.
#let small(body) = text(size: 7.8pt, fill: muted, body)
#let picture(svg, ..options) = image(bytes(svg), format: "svg", ..options)
#let framed(svg) = block(
  stroke: 0.5pt + rule, radius: 3pt, clip: true, picture(svg, width: 100%, alt: "Map"),
)
#let callout(body, edge, background) = block(
  width: 100%, above: 8pt, below: 8pt, inset: (x: 8pt, y: 6pt), fill: background,
  stroke: (left: 2pt + edge), text(size: 9pt, body),
)
#let warnings(texts) = for body in texts { callout(body, colours.amber, colours.caution) }

// The key figures, in one row.
#let cards = context {
  let cells = report.cards.enumerate().map(((at, card)) => {
    let colour = colours.at(card.tone, default: if at == 0 { accent } else { ink })
    let value = text(size: 1em, weight: "bold", fill: colour, card.value)
    (small(card.label), value, small(card.below))
  })
  // Each is as wide as its words need, and the figures shrink until all fit on one line.
  let needs(size) = cells.map(parts => calc.max(..parts.map(part => measure(text(size: size, part)).width)) + 16pt)
  let size = (15pt, 14pt, 13pt, 12pt, 11pt, 10pt).find(size => needs(size).sum() < width - 4pt * cells.len())
  let size = if size == none { 10pt } else { size }
  grid(
    columns: needs(size).map(need => calc.min(need / 1pt, 160) * 1fr),
    column-gutter: 4pt, inset: (left: 7pt, right: 3pt, y: 7pt), fill: colours.card,
    ..cells.map(parts => text(size: size, stack(spacing: 6pt, ..parts))),
  )
}

// A table, from the data of `_table_data`. With `total`, its last row is set apart.
#let listing(data) = {
  set text(size: 8.5pt)
  let last = data.rows.len()
  show table.cell.where(y: 0): set text(size: 8pt, weight: "bold")
  show table.cell.where(y: last): set text(weight: "bold") if data.total
  set par(leading: 0.45em)
  table(
    columns: data.widths.map(share => share * 1fr),
    align: (x, y) => (if data.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    inset: (x, y) => (
      y: 4.2pt, left: if x == 0 { 0pt } else { 4pt }, right: if x + 1 == data.headings.len() { 0pt } else { 4pt },
    ),
    stroke: (x, y) => (
      bottom: if y == 0 or (data.total and y + 1 == last) { 0.6pt + ink } else if not (data.total and y == last) { 0.4pt + rule },
    ),
    table.header(..data.headings),
    ..data.rows.join(default: ()).map(((value, remark)) => table.cell(breakable: value.len() > 500, {
      value
      if value != "" and remark != "" { linebreak() }
      // Its top edge is that of the values, so that both stand on one line.
      text(size: 7.4pt, top-edge: 5.85pt, weight: "regular", fill: muted, remark)
    })),
  )
}

// What stands above the map on the first page, and below it.
#let opening = block(width: width, {
  grid(
    columns: (1fr, auto), gutter: 1em, inset: (bottom: 6pt), stroke: none,
    text(weight: "bold", fill: accent, report.title), text(fill: muted, report.date),
    grid.hline(stroke: 1.4pt + accent),
  )
  v(16pt)
  context {
    let fits(size) = measure(text(size: size, weight: "bold", report.headline)).width < width - 2pt
    let wrapped = if report.headline.clusters().len() > 100 { 16pt } else { 21pt }
    let size = (21pt, 20pt, 19pt, 18pt).filter(fits).first(default: wrapped)
    heading(level: 1, text(size: size, report.headline))
  }
  v(2pt)
  for line in report.lines { block(above: 9pt, below: 9pt, text(size: 10.5pt, line)) }
  warnings(report.warnings)
  for body in report.advice { callout(body, accent, colours.advice) }
  if report.cards.len() > 0 { block(above: 13pt, cards) }
})
#let foot = block(width: width, small(report.small_print))

// The first page. <room> records the height that is left for the map, over its width.
#opening
#context {
  let room = height - measure(opening).height - measure(foot).height - 26pt
  [#metadata(calc.clamp(room / width, 0.4, 1.1)) <room>]
}
#if report.map != none { block(above: 10pt, below: 8pt, framed(report.map)) }
#foot
#pagebreak(weak: true)

// The chapters. One with a short table stays on one page.
#for chapter in report.chapters {
  let short = chapter.tables.map(data => data.rows.len()).sum(default: 0) <= 12
  block(above: 30pt, width: 100%, breakable: not short, {
    block(sticky: true, breakable: false, width: 100%, {
      if chapter.message != "" {
        block(below: 7pt, text(size: 8.5pt, weight: "bold", fill: accent, chapter.topic))
      }
      heading(level: 2, if chapter.message == "" { chapter.topic } else { chapter.message })
      for paragraph in chapter.paragraphs { par(paragraph) }
      warnings(chapter.warnings)
      if chapter.bullets.len() > 0 { list(..chapter.bullets) }
    })
    if chapter.chart != none {
      let drawn = picture(chapter.chart, alt: "Chart: " + chapter.topic)
      block(sticky: true, layout(_ => {
        let size = measure(drawn)
        let factor = calc.min(0.94, width / size.width, 200mm / size.height)
        picture(chapter.chart, width: size.width * factor, alt: "Chart: " + chapter.topic)
      }))
    }
    if chapter.map != none { framed(chapter.map) }
    for data in chapter.tables { block(above: 14pt, listing(data)) }
    if chapter.note != "" { small(chapter.note) }
  })
}

// The method, which stays on one page unless it is long.
#block(above: 30pt, breakable: report.method.flatten().join().len() > 5000, {
  heading(level: 2, report.method_title)
  set text(size: 8.8pt)
  grid(
    columns: (28mm, 1fr), inset: (y: 8pt), stroke: (top: 0.4pt + rule),
    ..report.method.map(((topic, statements)) => (
      text(weight: "bold", fill: accent, topic), list(spacing: 0.75em, ..statements),
    )).flatten(),
  )
})
#if report.font_warning != "" { warnings((report.font_warning,)) }
