// The printed edition's design. markup.py and edition.py write calls of these functions.

#let navy = rgb("#123a5a")
#let orange = rgb("#d55e00")
#let rust = rgb("#b3430e")
#let cream = rgb("#f6f1e4")
#let rule = rgb("#c9c4b6")
// Whatever print adds to a chapter's text is in slate, by which the tests tell the two apart.
#let slate = rgb("#3d4a57")

#let maths-face = "New Computer Modern Math"
#let serif = ("Source Serif 4", maths-face, "DejaVu Sans")
#let sans = ("Source Sans Pro", maths-face, "DejaVu Sans")

#let added(body) = text(fill: slate, body)
#let anchor(name) = [#metadata(none)#label(name)]
#let spaced(body, size: 8pt, fill: slate) = text(font: sans, size: size, tracking: 0.09em, fill: fill, upper(body))
#let ragged(body) = {
  set par(justify: false, first-line-indent: 0pt)
  set text(hyphenate: false)
  body
}
#let folio(place) = link(place, numbering(place.page-numbering(), ..counter(page).at(place)))
#let number-of(heading) = if heading.numbering != none { (heading.numbering)() }
#let fixed(number) = if number != "" { (..) => number }

// Text

#let small(body) = text(size: 0.85em, body)
#let smaller(body) = { set text(size: 9pt); set par(leading: 0.5em); body }
#let notes(body) = { set text(font: sans, size: 8pt); body }
#let extract(body) = pad(x: 1.5em, smaller(body))
#let hanging(body) = block(above: 0.75em, below: 0.75em, {
  set par(hanging-indent: 1.4em, first-line-indent: 0pt, justify: false)
  par(body)
})
#let numbered(body) = text(weight: 600, fill: rust, body)
#let titled(body) = block(sticky: true, below: 0.65em, ragged(text(font: sans, weight: 600, body)))
#let barred(colour, body) = block(
  width: 100%, above: 1.3em, below: 1.3em, inset: (left: 10pt), outset: (y: 2pt), stroke: (left: 1pt + colour), body,
)
#let statement(body) = block(above: 1.3em, below: 1.3em, layout(area => {
  block(breakable: measure(body, width: area.width).height > 170pt, barred(rust, body))
}))
#let aside(body) = barred(rule, smaller(body))
#let proof(body) = block(width: 100%, above: 1.1em, below: 1.3em, {
  body
  [#h(1fr)#sym.wj#box(inset: (left: 6pt), square(size: 5pt, stroke: 0.5pt))]
})
#let exercise(body) = block(width: 100%, above: 1.4em, below: 1.4em, body)
#let run-in(title) = emph[#title#added[.]]
#let hint(body) = block(inset: (left: 1.3em), above: 0.8em, below: 0.8em, ragged(smaller(body)))
#let solution(body) = block(width: 100%, above: 1.4em, below: 1.4em, body)
#let solutions(body) = {
  block(above: 2em, below: 1em, sticky: true, grid(
    columns: (auto, 1fr), gutter: 8pt, align: horizon, spaced[Solutions], line(length: 100%, stroke: 0.5pt + rule),
  ))
  smaller(body)
}
#let audit(title) = block(above: 1em, below: 1em, ragged({
  set text(font: sans, size: 8.5pt, fill: slate)
  [#spaced(size: 7pt)[Online audit]#h(0.7em)#title]
}))
#let section(depth, number, title) = heading(level: depth + 1, numbering: fixed(number), title)

// Formulas

#let words(body) = text(font: "New Computer Modern", style: "normal", body)
#let name(body) = text(font: "New Computer Modern", style: "italic", body)

// A formula that is too wide moves left, then takes its stacked form, and only then shrinks.
#let formula(number, forms) = block(width: 100%, above: 0.95em, below: 0.95em, breakable: false, layout(area => {
  let tag = if number == "" { 0pt } else { measure(number).width + 8pt }
  let room = area.width - tag
  let form = if measure(forms.first()).width <= 1.04 * room { forms.first() } else { forms.last() }
  let width = measure(form).width
  let body = box(width: width, form)
  if width > 1.1 * room {
    align(center, scale(calc.min(1, area.width / width) * 100%, reflow: true, body))
    if number != "" { block(width: 100%, above: 0.5em, align(right, number)) }
  } else {
    if width > room { body = scale(room / width * 100%, reflow: true, body) }
    let left = calc.max(0pt, calc.min(tag, room - width))
    grid(columns: (left, 1fr, tag), align: (center, center + horizon, right + horizon), [], body, number)
  }
}))

// Code

// The face is half an em wide, so the longest line decides the size, within limits.
#let code(source, language) = layout(area => {
  let longest = calc.max(1, ..source.split("\n").map(line => line.clusters().len()))
  show raw: set text(size: calc.max(6.8pt, calc.min(8.4pt, 1.99 * area.width / longest)))
  set par(justify: false, leading: 0.5em)
  raw(source, block: true, lang: language)
})
#let short(source) = source.split("\n").len() < 8
#let listing(source) = block(
  width: 100%, above: 1em, below: 1em, inset: (x: 5pt, y: 6pt), fill: rgb("#f6f4ef"), breakable: not short(source),
  code(source, "python"),
)
#let printout(source) = block(
  width: 100%, above: 0.8em, below: 1.1em, inset: (x: 5pt), breakable: not short(source), code(source, none),
)

// Figures and tables

#let legend(body) = align(left, ragged({
  set text(font: sans, size: 8.8pt)
  set par(leading: 0.5em)
  body
}))
#let picture(file, width, alt) = align(center, layout(area => image(file, width: calc.min(width, area.width), alt: alt)))
#let setting(values, sentence) = block(width: 100%, above: 0.6em, inset: 6pt, fill: cream, legend({
  for (what, value) in values [#text(weight: 600)[#what#added[:] #value#added[.]] ]
  sentence
}))
#let placed(side, body, breakable: false) = {
  let whole = block(width: 100%, above: 1.3em, below: 1.3em, breakable: breakable, body)
  if side != none and not breakable { place(side, float: true, clearance: 1.7em, whole) } else { whole }
}
#let plate(caption, body, side: auto) = placed(side, {
  body
  block(width: 100%, above: 0.8em, legend(caption))
})
#let tabular(caption, body, side: auto, long: false) = placed(side, breakable: long, {
  if caption != none { block(width: 100%, below: 0.8em, sticky: true, legend(caption)) }
  align(center, body)
})
#let ruled(size, columns, sides, heads, head, body) = ragged({
  set text(font: sans, size: size, number-width: "tabular")
  set par(leading: 0.42em)
  set table.cell(breakable: false)
  show table.cell: cell => if cell.y < heads { set text(weight: 600); cell } else { cell }
  table(
    columns: columns, stroke: none, inset: (x: if type(columns) == int { 7pt } else { 4pt }, y: 3.2pt),
    align: (x, y) => sides.at(x) + if y < heads { bottom } else { top },
    table.hline(stroke: 0.8pt),
    ..if heads > 0 { (table.header(..head, table.hline(stroke: 0.4pt)),) },
    ..body,
    table.hline(stroke: 0.8pt),
  )
})

// Chapters and parts

#let to-recto() = {
  set page(header: none, footer: none)
  pagebreak(weak: true, to: "odd")
}

#let running-head(key, number, title) = context {
  let (start, now) = (locate(label(key)), here().page())
  if now == start.page() { return }
  let page-number = text(font: sans, size: 9pt, weight: 600, fill: slate, counter(page).display())
  set text(size: 8.8pt, fill: slate)
  if calc.even(now) {
    [#page-number#h(1.4em)#if number != "" [#spaced(size: 7.5pt)[Chapter #number]#h(0.8em)]#emph(title)]
  } else {
    let sections = query(heading.where(level: 3).after(start)).filter(it => it.location().page() <= now)
    let topic = if sections == () { emph(title) } else [#number-of(sections.last())#h(0.6em)#emph(sections.last().body)]
    align(right)[#topic#h(1.4em)#page-number]
  }
}

#let chapter(key, number, title, body, listed: true) = page(
  header: running-head(key, number, title),
  footer: context if here().page() == locate(label(key)).page() {
    align(center, text(font: sans, size: 9pt, fill: slate, counter(page).display()))
  },
  {
    // The title floats, so that no figure can rise above it.
    place(top, float: true, clearance: 30pt, block(width: 100%, inset: (top: 44pt), {
      anchor(key)
      heading(level: if number == "" { 1 } else { 2 }, numbering: fixed(number), outlined: listed, bookmarked: true, title)
    }))
    body
  },
)

#let entry(it, width) = grid(
  columns: (width, 1fr, 2.4em), align: (left, left, right + bottom),
  text(fill: rust, number-of(it)), link(it.location(), it.body), folio(it.location()),
)

#let part(number, title) = {
  to-recto()
  page(header: none, footer: none, ragged({
    v(110pt)
    heading(level: 1, numbering: fixed(numbering("I", number)), supplement: [Part], title)
    v(26pt)
    context for it in query(heading.where(level: 1).or(heading.where(level: 2)).after(here())) {
      if it.level == 1 { break }
      block(width: 86%, above: 1em, text(size: 11pt, entry(it, 2.2em)))
    }
  }))
  to-recto()
}

#let main-matter(body) = {
  to-recto()
  set page(numbering: "1")
  counter(page).update(1)
  body
}

#let contents() = context ragged({
  let all = query(heading.where(outlined: true)).filter(it => it.level <= 3)
  for (at, it) in all.enumerate() {
    if it.supplement == [Part] {
      block(above: 2em, below: 1em, sticky: true, link(it.location(), {
        spaced(size: 9pt, fill: navy, text(weight: 600)[Part #number-of(it)#h(1em)#it.body])
      }))
    } else if it.level <= 2 {
      let rest = all.slice(at + 1)
      let sections = rest.slice(0, rest.position(next => next.level < 3)).filter(next => next.numbering != none)
      block(above: 1.05em, breakable: false, {
        text(weight: 600, entry(it, 2em))
        if sections != () {
          set par(leading: 0.5em)
          block(above: 0.6em, inset: (left: 2em, right: 2.4em), text(size: 8.5pt, sections.map(next => {
            [#link(next.location(), next.body)~#added(folio(next.location()))]
          }).join([~· ])))
        }
      })
    }
  }
})

#let subjects(letters) = columns(2, gutter: 18pt, context {
  set text(size: 8.8pt)
  set par(justify: false, first-line-indent: 0pt, hanging-indent: 1.2em, leading: 0.5em, spacing: 0.5em)
  par(hanging-indent: 0pt, emph[A bold number is a page of the glossary.])
  for entries in letters {
    v(0.8em)
    for (subject, anchors) in entries {
      let places = anchors.map(name => (locate(label(name)), name.contains("#term-")))
      let pages = places.sorted(key: it => it.first().page()).dedup(key: it => it.first().page())
      par((subject, ..pages.map(((place, defined)) => if defined { strong(folio(place)) } else { folio(place) })).join(", "))
    }
  }
})

// The book

#let book(title, subtitle, author, year, version, body) = {
  let byline = upper(author.first()) + author.slice(1)
  set document(title: title + ": " + subtitle, author: byline, date: none)
  set page(width: 7in, height: 10in, margin: (inside: 61pt, outside: 51pt, top: 68pt, bottom: 60pt), numbering: "i", footer: none)
  set text(font: serif, size: 10pt, variations: (opsz: 16), lang: "en", region: "gb")
  set par(justify: true, leading: 0.62em, spacing: 0.62em, first-line-indent: 1.3em)
  set strong(delta: 200)
  set list(marker: added[•], indent: 0.4em, spacing: 0.75em)
  set enum(numbering: n => added[#n.], indent: 0.2em, spacing: 0.75em)
  show list: set block(above: 0.95em, below: 0.95em)
  show enum: set block(above: 0.95em, below: 0.95em)
  set raw(theme: "code.tmTheme")
  show raw: set text(font: ("Inconsolata", "DejaVu Sans Mono"), ligatures: false)
  show raw.where(block: false): set text(size: 1.25em)
  show math.equation: set text(font: (maths-face, "DejaVu Sans"), weight: 450, size: 1.04em)
  show math.equation.where(block: true): set par(leading: 0.75em)

  show heading: it => ragged({
    let number = number-of(it)
    if it.level <= 2 {
      let is-part = it.supplement == [Part]
      if number != none { block(below: 14pt, spaced(size: 10pt, text(weight: 600)[#if is-part [Part] else [Chapter] #number])) }
      set par(leading: 0.45em)
      block(below: 16pt, text(size: if is-part { 30pt } else { 23pt }, weight: 600, fill: navy, it.body))
      line(length: 44pt, stroke: 2.2pt + orange)
    } else {
      let major = it.level == 3
      set text(size: if major { 12.5pt } else { 10.8pt }, weight: if major { 600 } else { 500 })
      block(above: if major { 22pt } else { 16pt }, below: 9pt, sticky: true, {
        if number != none [#text(fill: rust, weight: 400, number)#h(0.6em)]
        if major { text(fill: navy, it.body) } else { emph(it.body) }
      })
    }
  })

  page(fill: navy, margin: 56pt, ragged({
    set text(fill: cream)
    v(58pt)
    block(below: 26pt, text(size: 72pt, weight: 600, title))
    block(width: 80%, text(size: 22pt, style: "italic", subtitle))
    v(1fr)
    align(right, image("mark.svg", width: 250pt, alt: "A bank inside a lifebuoy"))
    v(1fr)
    spaced(size: 12pt, fill: cream, byline)
    place(bottom + left, dx: -56pt, dy: 56pt, rect(width: 7in, height: 20pt, fill: orange))
  }))
  to-recto()
  page(ragged({
    v(110pt)
    block(below: 18pt, text(size: 42pt, weight: 600, fill: navy, title))
    block(below: 24pt, text(size: 16pt, style: "italic", subtitle))
    line(length: 44pt, stroke: 2.2pt + orange)
    v(18pt)
    spaced(size: 10pt, byline)
    v(1fr)
    image("mark.svg", width: 44pt, alt: "A bank inside a lifebuoy")
  }))
  page(align(bottom, block(width: 82%, ragged({
    set text(size: 8.5pt)
    set par(spacing: 1.2em)
    [
      #emph[#title: #subtitle] \ Version #version. Copyright © #year #author. \ Released under the MIT licence.

      *About this edition.* The book is also a set of web pages, from which this edition is made. Chapters,
      equations, figures, tables and exercises have the same numbers in both. Only the online edition has the
      audits, which set published numbers beside computed ones, the scorecard, the errata, the manual, and the
      code that draws figures and arranges tables. A reference to any of them is marked #added[(online)], and
      a figure or table that belongs to an audit leaves a gap in the numbering. Where the online edition
      lets the reader vary a figure, the values at which it is printed stand beneath it. Solutions follow the
      last exercise of each chapter.

      Set by Typst in Source Serif, Source Sans, New Computer Modern and Inconsolata.
    ]
  }))))
  chapter("contents", "", "Contents", listed: false, contents())
  to-recto()
  body
}
