// The look of a report. document.py says what it holds. Every string in `data` is text, and is never evaluated.
#let data = json(sys.inputs.value)

#let (ink, soft, rule, wash) = (rgb("#1c2430"), rgb("#5b6675"), rgb("#d3d8df"), rgb("#f3f5f8"))
#let (accent, amber, red, green) = (rgb("#0b4f7c"), rgb("#9a5b00"), rgb("#b3261e"), rgb("#1b6e3c"))
// Any installed font may fill a gap. These come first because the built-in maths font has Devanagari, but no conjuncts.
#let spare = ("DejaVu Sans", "Noto Sans Devanagari", "Lohit Devanagari", "Nirmala UI", "Kohinoor Devanagari")
#let sans = text.with(font: spare, size: 7.8pt)
#let aside = sans.with(size: 7pt, fill: soft)

// ---- Users' text

#let right-to-left = regex("^[^\\p{L}\u{2068}]*[\\p{Arabic}\\p{Hebrew}\\p{Syriac}\\p{Thaana}\\p{Nko}\\p{Adlam}]")

// Each line runs the way that its first letter does. Prose starts from its own margin; a cell keeps to its column.
#let typed(string, prose: false) = for line in string.split("\n") {
  let turned = line.contains(right-to-left)
  block(spacing: 0.62em, width: if prose { 100% } else { auto }, {
    set text(dir: if turned { rtl } else { ltr })
    if line == "" { hide[.] } else { par(line) }
  })
}
#let prose(string) = if string != "" { block(typed(string, prose: true)) }
#let cell(string) = if string.contains(right-to-left) { typed(string) } else { string }

// In a narrow place, a word that is too wide breaks anywhere.
#let broken(word) = word.text.clusters().join(box())
#let fitted(body) = layout(room => {
  show regex("[!-~\\p{Latin}\\p{Greek}\\p{Cyrillic}]{12,}"): word => context {
    if measure(word).width > room.width { broken(word) } else { word }
  }
  body
})

#let shortened(string, most) = {
  let letters = string.replace("\n", " ").clusters()
  if letters.len() > most { letters.slice(0, most).join() + "…" } else { letters.join(default: "") }
}
#let counted(count, noun) = [#count #noun#if count != 1 [s]]

// ---- Page and type

#set document(title: data.title, author: if data.author == "" { () } else { data.author })
#set text(font: ("Libertinus Serif", ..spare), size: 10.5pt, fill: ink, ligatures: false, hyphenate: false)
#set par(leading: 0.58em, spacing: 0.9em)
#set block(spacing: 1em)
#set list(marker: text(fill: accent)[•], spacing: 0.65em)
#set heading(numbering: (..numbers) => if numbers.pos().len() == 1 { str(numbers.at(0)) })
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 22mm, bottom: 20mm),
  header: context if here().page() > 1 {
    aside(grid(columns: (1fr, auto), gutter: 1em, shortened(data.title, 60), shortened(data.reference, 30)))
    v(-0.5em)
    line(length: 100%, stroke: 0.4pt + rule)
  },
  footer: context aside[Made with #data.program #h(1fr) Page #here().page() of #counter(page).final().first()],
)

// So does any word too long to be a word.
#show regex("[!-~\\p{Latin}\\p{Greek}\\p{Cyrillic}]{33,}"): broken

#show heading.where(level: 1): it => block(
  width: 100%, above: 2em, below: 0.8em, sticky: true, stroke: (bottom: 0.8pt + accent), inset: (bottom: 0.5em),
  text(size: 14.5pt, fill: accent, weight: "bold", grid(
    columns: 2, gutter: 0.6em, context counter(heading).display(), it.body,
  )),
)
#let subheading(body) = block(above: 1.4em, below: 0.65em, sticky: true, text(weight: "bold", fill: accent, body))

#show figure.caption: it => sans(size: 7.4pt)[
  #text(weight: "bold", fill: accent)[#it.supplement #context it.counter.display()] #h(0.4em) #it.body
]
#set figure(gap: 0.4em)

// ---- Parts

#let notice(colour, title, body) = block(
  width: 100%, breakable: false, above: 0.8em, below: 0.8em,
  fill: colour.lighten(93%), stroke: (left: 2.5pt + colour), inset: (x: 9pt, y: 7pt),
  text(size: 10pt)[#text(weight: "bold", fill: colour, title) #h(0.3em) #body],
)
#let badge(colour, body) = box(
  fill: colour.lighten(88%), radius: 2pt, inset: (x: 4pt), outset: (y: 2.5pt),
  sans(size: 6.8pt, weight: "bold", fill: colour, body),
)
#let warnings(found) = for each in found {
  notice(amber, [Warning.], [#each.message #box(aside[(#each.code)])])
}

// Labels and values, down the left half and then the right. A long value has the whole width.
#let pairs(rows, halves: true) = if rows.len() > 0 {
  let lines(rows, columns) = table(
    columns: columns, stroke: (bottom: 0.4pt + rule, rest: none), inset: (x: 0pt, y: 3.6pt), align: left,
    ..rows.map(((label, value)) => (
      pad(right: 8pt, fitted(text(fill: soft, label))), fitted(cell(value)),
    )).flatten(),
  )
  let fits((label, value)) = halves and value.clusters().len() <= 32
  let (short, long) = (rows.filter(fits), rows.filter(row => not fits(row)))
  let middle = calc.ceil(short.len() / 2)
  let label = if short.any(row => row.first().len() > 18) { 41mm } else { 30mm }
  block(breakable: rows.len() > 36, sans({
    set block(spacing: 0pt)
    grid(columns: (1fr, 1fr), gutter: 7mm, ..(short.slice(0, middle), short.slice(middle)).map(half => {
      lines(half, (label, 1fr))
    }))
    lines(long, (label, 1fr))
  }))
}

#let drawing(plate) = layout(room => {
  let (width, height) = (room.width, room.width * plate.size.last() / plate.size.first())
  block(width: width, height: height, {
    image(plate.file, width: 100%, alt: plate.caption)
    for label in plate.labels {
      let words = box(width: 2 * width, align(center, sans(size: label.size * 1pt, typed(label.text))))
      place(
        center + horizon, dx: (label.x - 0.5) * width, dy: (label.y - 0.5) * height,
        rotate(-label.turn * 1deg, words),
      )
    }
  })
})

#let pictures(row, mark) = block(breakable: false, above: 1.3em, below: 1.3em, grid(
  columns: (1fr,) * row.len(), gutter: 3.8mm,
  ..row.map(plate => figure(
    if plate.file != none { drawing(plate) }, kind: image, caption: [#plate.caption #mark],
  )),
))

#let tabulated(whole, mark) = {
  counter("table").step()
  for (index, part) in whole.parts.enumerate() {
    block(above: 1.6em, below: 0.6em, sticky: true, sans(size: 7.4pt)[
      #text(weight: "bold", fill: accent)[Table #context counter("table").display()] #h(0.4em) #whole.title #mark
      #if whole.parts.len() > 1 [(part #(index + 1) of #whole.parts.len())]
      #if index == 0 and whole.note != "" [\ #aside(whole.note)]
    ])
    let printed(rows) = sans(size: 7pt, table(
      columns: part.widths.map(width => width * 1fr), inset: (x: 4pt, y: 3pt),
      align: (x, y) => (if part.words.at(x) { left } else { right }) + (if y == 0 { bottom } else { top }),
      fill: (_, y) => if y > 0 and calc.even(y) { wash },
      stroke: none,
      table.header(..part.titles.map(text.with(fill: accent)), table.hline(stroke: 0.6pt + accent)),
      ..rows.flatten().map(cell),
      table.hline(stroke: 0.4pt + rule),
    ))
    if whole.across == 1 {
      let rows = part.blocks.first()
      block(width: part.share * 100%, breakable: rows.len() > 8, printed(rows))
    } else {
      for band in part.blocks.chunks(whole.across) {
        block(breakable: false, grid(columns: (1fr,) * whole.across, gutter: 4mm, ..band.map(printed)))
      }
    }
  }
  if whole.parts == () { block(aside[#whole.title. #whole.note]) }
  if whole.attachment != none {
    let (name, file) = whole.attachment
    pdf.attach(name, read(file, encoding: none), mime-type: "text/csv", description: whole.title)
  }
}

// ---- Sections

#let anchor(section) = label("section-" + section.key)
#let printed(section) = data.sections.any(each => each.key == section.key)
#let number(section) = data.sections.position(each => each.key == section.key) + 1
#let page-of(section) = context link(anchor(section))[page~#locate(anchor(section)).page()]

#let state-notice(result) = if result.state == "stale" {
  notice(red, [Stale result.])[
    Its inputs have changed since it was made, and it has not been run again. What is printed describes it as it was
    made. #result.changes.join(" ")
  ]
} else if result.state == "unrun" {
  notice(soft, [Not run.])[This analysis is set up, but has no result yet.]
}

#let findings() = {
  let telling = data.summaries.filter(each => each.findings + each.warnings != () or each.state != "current")
  if telling == () [There are no findings to report.]
  for result in telling {
    let badges = (
      if result.state == "stale" { badge(red)[STALE] },
      if result.at("verdicts", default: ()).any(each => not each.passed) { badge(red)[NOT PASSED] },
      if result.state == "unrun" { badge(soft)[NOT RUN] },
      if result.warnings != () { badge(amber, upper(counted(result.warnings.len(), "warning"))) },
      if printed(result) { aside(page-of(result)) },
    )
    let alone = result.findings == () and (printed(result) or result.warnings == ())
    block(above: 1.25em, below: 0.65em, sticky: not alone, grid(
      columns: (1fr, auto), column-gutter: 1em,
      [#strong(result.title) #h(0.5em) #aside(result.subject)], badges.filter(each => each != none).join(h(0.5em)),
    ))
    if result.findings != () { list(..result.findings) }
    // With no section to point to, the cautions stand here in full.
    if not printed(result) {
      state-notice(result)
      warnings(result.warnings)
    }
  }
}

#let card(item) = block(breakable: item.notes.len() > 1500 or item.facts.len() > 16, above: 1.2em, {
  subheading(typed(item.name))
  let words = {
    pairs(item.facts, halves: item.photograph == none)
    prose(item.notes)
  }
  if item.photograph == none { words } else {
    let photograph = image(item.photograph, alt: item.name)
    grid(columns: (1fr, 62mm), gutter: 7mm, words, align(right, context {
      let size = measure(photograph)
      image(item.photograph, width: calc.min(62mm, 55mm * (size.width / size.height)), alt: item.name)
    }))
  }
  warnings(item.warnings)
})

#let result(it) = {
  block(sticky: true, aside((it.subject, it.about).filter(each => each != "").join(linebreak())))
  state-notice(it)
  if it.findings != () { list(..it.findings) }
  warnings(it.warnings)
  prose(it.notes)
  block(breakable: it.figures.len() > 36, {
    pairs(it.figures)
    if it.figures.any(row => row.last() == "–") {
      block(above: 0.6em, aside[A dash marks a figure that the data cannot give.])
    }
  })
  // A page may be read alone, so every plot and table of a stale result says so.
  let mark = if it.state == "stale" { text(fill: red)[(stale)] }
  for row in it.pictures { pictures(row, mark) }
  for whole in it.tables { tabulated(whole, mark) }
  block(breakable: it.setup.len() > 16, above: 1.4em, {
    subheading(if it.state == "stale" [Set-up when this stale result was made] else [Set-up])
    pairs(it.setup)
    if it.unset != "" { block(above: 0.6em, aside(it.unset)) }
  })
  block(breakable: it.digests.len() > 12, above: 1.4em, {
    subheading(if it.state == "unrun" [To run] else [To reproduce])
    let mono = text.with(font: ("DejaVu Sans Mono", ..spare), size: 7.6pt)
    if it.command != "" { block(width: 100%, fill: wash, inset: 6pt, radius: 2pt, below: 0.6em, mono(it.command)) }
    aside({
      for (name, digest) in it.digests [Digest of #name: #mono(size: 7pt, digest) \ ]
      if it.needs != () [#it.needs.join(" ") \ ]
      if it.made != "" [Made by #it.made]
    })
  })
}

#let view(it) = {
  block(sticky: it.pictures != (), {
    state-notice(it)
    prose(it.notes)
    for each in it.verdicts { notice(if each.passed { green } else { red }, each.text, aside(each.of)) }
  })
  for row in it.pictures { pictures(row, if it.state == "stale" { text(fill: red)[(stale)] }) }
  warnings(it.warnings)
}

// ---- The first page

#let pointers(results) = {
  let shown = results.filter(printed)
  let places = shown.slice(0, calc.min(shown.len(), 6)).map(each => [section~#number(each) (#page-of(each))])
  if shown.len() > 6 { places.push[#(shown.len() - 6) more] }
  if places == () [the findings] else { places.join(", ", last: " and ") }
}

#let cautions() = {
  let stale = data.summaries.filter(each => each.state == "stale")
  let warned = data.summaries.filter(each => each.warnings != ())
  let unrun = data.summaries.filter(each => each.state == "unrun")
  let data-warned = data.sections.filter(each => each.at("cards", default: ()).any(card => card.warnings != ()))
  if stale != () {
    notice(red, [#counted(stale.len(), "stale result").])[
      The inputs were changed afterwards, so the figures may no longer hold. See #pointers(stale).
    ]
  }
  if warned != () {
    notice(amber, [#counted(warned.map(each => each.warnings.len()).sum(), "warning").])[
      Before you act on the findings, read #pointers(warned).
    ]
  } else if data-warned != () {
    notice(amber, [The data carry warnings.])[See #pointers(data-warned).]
  }
  if unrun != () {
    notice(soft, [#counted(unrun.len(), "result") still to come.])[See #pointers(unrun).]
  }
  if stale + warned + unrun + data-warned == () and data.summaries != () {
    block(aside[No result in this report is stale or carries a warning.])
  }
}

#grid(
  columns: (1fr, auto), column-gutter: if data.logo == none { 0mm } else { 10mm }, align: horizon,
  text(size: if data.title.clusters().len() > 70 { 17pt } else { 24pt }, weight: "bold", fill: accent, {
    set par(leading: 0.45em)
    fitted(typed(data.title))
  }),
  if data.logo != none {
    context {
      let size = measure(image(data.logo))
      image(data.logo, width: calc.min(50mm, 20mm * (size.width / size.height)), alt: "Logo")
    }
  },
)
#line(length: 100%, stroke: 1.6pt + accent)
#let fact(label, value) = stack(spacing: 0.55em, aside(upper(label), tracking: 0.4pt, size: 6.5pt), value)
#grid(
  columns: (1fr,) * calc.max(data.facts.len(), 3), column-gutter: 5mm, align: left,
  ..data.facts.map(((label, value)) => fact(label, fitted(typed(value)))),
)
#if data.units != () {
  block(above: 1.4em, below: 1.4em, fact(if data.units.len() > 1 [Units] else [Unit], data.units.join("\n")))
}

// Long notes must not push the findings off the first page.
#let brief = data.notes.len() < 600 and data.notes.split("\n").len() < 7
#let opens = data.sections != () and data.sections.first().kind == "findings"
#let rest-of-front() = {
  if not brief {
    subheading[Notes]
    prose(data.notes)
  }
  if data.sections.len() > 2 {
    block(breakable: data.sections.len() > 12, above: 2em, {
      subheading[Contents]
      set outline.entry(fill: text(fill: rule, repeat(gap: 0.25em)[.]))
      text(size: 10pt, outline(title: none, depth: 1))
    })
  }
}

#if brief { prose(data.notes) }
#cautions()
#if not opens { rest-of-front() }

#for (index, section) in data.sections.enumerate() {
  [#heading(section.title + if section.at("state", default: "") == "stale" { " (stale)" })#anchor(section)]
  if section.kind == "findings" { findings() } else if section.kind == "result" { result(section) } else if (
    section.kind == "view"
  ) { view(section) } else { section.cards.map(card).join() }
  if opens and index == 0 {
    rest-of-front()
    if data.sections.len() > 1 and data.summaries.len() < 9 { pagebreak(weak: true) }
  }
}

#block(above: 2em, aside[
  This report was made with #data.program (#data.libraries).
  #if data.sections.any(each => each.kind == "result") [
    A command is run in the folder of the files that it names. A digest identifies the data, whatever the file is called.
  ]
])
