// Sphinx's search reads these weights. A reader who searches wants a chapter before a function.
var Scorer = {
  score: ([page, , , , score]) => score - (page.endsWith("reference/api") ? 40 : page.includes("/reference/") ? 20 : 0),
  objNameMatch: 11, objPartialMatch: 6, objPrio: { 0: 15, 1: 5, 2: -5 }, objPrioDefault: 0,
  title: 15, partialTitle: 7, term: 5, partialTerm: 2,
};
