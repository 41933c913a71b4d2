// A link to a fold, or to something inside one, opens it.
function openLinkedFolds() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  let fold = target?.closest("details");
  if (!fold) return;
  for (; fold; fold = fold.parentElement.closest("details")) fold.open = true;
  target.scrollIntoView();
}

addEventListener("DOMContentLoaded", openLinkedFolds);
addEventListener("hashchange", openLinkedFolds);
