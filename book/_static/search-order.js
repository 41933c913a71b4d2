// Sphinx's search reads these weights. A reader who searches wants a chapter before a function.
var Scorer = {
  // Sphinx gives a glossary term 100, so the manual's scores are capped below a chapter's title.
  score: ([page, , , , score]) =>
    page.includes("/reference/") ? Math.min(score, 15) - (page.endsWith("/api") ? 40 : 4) : score,
  objNameMatch: 11, objPartialMatch: 6, objPrio: { 0: 15, 1: 5, 2: -5 }, objPrioDefault: 0,
  title: 15, partialTitle: 7, term: 5, partialTerm: 2,
};
