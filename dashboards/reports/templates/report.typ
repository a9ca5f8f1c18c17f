// Sets the report in report.json. Every string there is shown as it is, and none is evaluated.
// Import no package here: Typst would fetch it from the network.
#let report = json("report.json")
#let colour(name) = rgb("#" + report.colours.at(name))
#let width = report.sizes.width * 1mm

#set document(title: report.title, author: report.firm.name)
#set text(font: report.fonts, size: 9.5pt, fill: colour("ink"), lang: report.shown)
#set par(leading: 0.62em, spacing: 0.9em)
#set page(
  paper: if report.firm.paper == "a4" { "a4" } else { "us-letter" },
  margin: (x: (100% - width) / 2, top: 19mm, bottom: 19mm),
  header: align(center, text(9pt, weight: "bold", fill: colour("warning"), report.mark)),
  footer: context {
    set text(7.5pt, fill: colour("soft"))
    grid(columns: (1fr, auto), gutter: 1em, report.footer, counter(page).display("1 / 1", both: true))
  },
)
// Korean breaks between words, and a file's name or a checksum wherever it must.
#show regex("[\p{Hangul}\w(),.%]*\p{Hangul}[\p{Hangul}\w(),.%]*"): word => {
  if word.text.clusters().len() < 12 { box(word) } else { word }
}
// A unit stays whole, and with its number.
#show regex("[\d.]*\d [A-Za-zµ%][A-Za-zε/]{0,5}\b[²³]?|\([^\s()]{1,9}\)"): box
#show regex("[!-~]{65,}"): word => word.text.clusters().chunks(16).map(array.join).join(sym.zws)

#show heading: set text(fill: colour("accent"))
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.7em, below: 0.8em, inset: (bottom: 0.4em), sticky: true,
  stroke: (bottom: 0.6pt + colour("accent")), text(12.5pt, it.body),
)
#show heading.where(level: 2): it => block(above: 1.1em, below: 0.7em, sticky: true, text(10.5pt, it.body))

#let caption(words) = text(8.5pt, weight: "bold", words)

#let cell(words, tone) = {
  let verdict = report.verdicts.at(words, default: none)
  if verdict != none { text(weight: "bold", fill: colour(verdict), words) }
  else if tone == "label" { text(fill: colour("soft"), words) }
  else if tone == "value" { text(weight: "bold", words) }
  else if tone == "note" { text(8pt, fill: colour("soft"), words) }
  else { words }
}

#let set-grid(it) = {
  let headed = it.headings.len() > 0
  if it.caption != "" { block(above: 1.3em, below: 0.6em, sticky: true, caption(it.caption)) }
  if it.to_sign { v(1fr) }
  set text(it.size * 1pt)
  set par(leading: 0.5em)
  block(above: 1em, below: 1em, breakable: not it.is_short, table(
    columns: it.columns.map(column => column.share * 1fr),
    align: (x, y) => {
      let across = if it.columns.at(x).tone == "number" { right } else { left }
      across + if it.to_sign or (headed and y == 0) { bottom } else { top }
    },
    inset: (x, y) => (
      left: if x > 0 and it.columns.at(x - 1).tone == "number" and it.columns.at(x).tone != "number" { 1.2em } else { 0.5em },
      right: 0.5em, bottom: 0.43em, top: if it.to_sign and y > 0 { 5.5mm } else { 0.43em },
    ),
    stroke: (bottom: 0.4pt + colour("rule"), rest: none),
    fill: (x, y) => if headed and y == 0 { colour("band") },
    ..if headed { (table.header(..it.headings.map(words => text(weight: "bold", words))),) },
    ..it.rows.map(row => row.zip(it.columns).map(((words, column)) => cell(words, column.tone))).flatten(),
  ))
}

#let set-paragraph(it) = {
  if it.tone == "note" { block(above: 0.7em, text(8pt, fill: colour("soft"), it.words)) }
  else if it.tone == "warning" {
    block(stroke: (left: 2pt + colour("warning")), inset: (left: 2.5mm, y: 0.8mm), spacing: 0.7em, text(9pt, it.words))
  } else { par(it.words) }
}

#let set-banner(it) = block(
  width: 100%, inset: 3.5mm, radius: 1mm, fill: colour(it.verdict + "-band"),
  stroke: 0.8pt + colour(it.verdict),
  grid(
    columns: (auto, 1fr), gutter: 6mm, align: horizon,
    text(17pt, weight: "bold", fill: colour(it.verdict), it.label), text(10pt, it.words),
  ),
)

#let set-picture(it) = block(breakable: false, width: 100%, spacing: 1.3em, align(center, {
  let height = if it.type == "Picture" { report.sizes.picture * 1mm } else { auto }
  block(below: 0.7em, image(it.file, width: 100%, height: height, fit: "contain", alt: it.caption))
  if it.caption != "" { caption(it.caption) }
}))

#grid(
  columns: (auto, 1fr, auto), column-gutter: (if report.firm.logo { 4mm } else { 0mm }, 4mm),
  align: (horizon, horizon, horizon + right),
  if report.firm.logo {
    context {
      let logo = image("logo.png", height: 14mm)
      if measure(logo).width > 45mm { image("logo.png", width: 45mm) } else { logo }
    }
  },
  {
    text(12pt, weight: "bold", report.firm.name)
    if report.firm.address != "" { linebreak() + text(8pt, fill: colour("soft"), report.firm.address) }
  },
  text(8pt, fill: colour("soft"), report.issue.join("\n")),
)
#block(above: 3mm, below: 4.5mm, line(length: 100%, stroke: 1.2pt + colour("accent")))
#block(below: 3mm, text(9pt, weight: "bold", tracking: 0.06em, fill: colour("accent"), upper(report.kicker)))
#block(below: 4.5mm, text(18pt, weight: "bold", report.title))

#for it in report.blocks {
  if it.type == "SectionHeading" {
    if it.new_page { pagebreak(weak: true) }
    if it.number == "" { heading(level: 2, it.words) } else { heading(it.number + "  " + it.words) }
  } else if it.type == "Paragraph" { set-paragraph(it) }
  else if it.type == "Banner" { set-banner(it) }
  else if it.type == "Grid" { set-grid(it) }
  else { set-picture(it) }
}
