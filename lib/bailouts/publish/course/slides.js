// Below this share of its usual size, type cannot be read from the back of a room.
const SMALLEST_FIT = 0.7;
const LARGEST_FIT = 1.3;

function overflows(slide) {
  const style = getComputedStyle(slide);
  const bottom = slide.clientHeight - parseFloat(style.paddingBottom);
  const parts = [...slide.children].filter(part => !part.matches("aside"));
  const width = slide.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
  return parts.some(part => part.offsetTop + part.offsetHeight > bottom + 1 || part.scrollWidth > width + 2);
}

// Set a slide's words as large as will fit. A slide that never does is marked, for the tests to find.
function fit(slide) {
  let size = slide.matches(".title, :has(> img, > .explorable)") ? 1 : LARGEST_FIT;
  slide.style.setProperty("--fit", size);
  while (overflows(slide) && size > SMALLEST_FIT + 0.01) slide.style.setProperty("--fit", size -= 0.05);
  slide.dataset.overflows = overflows(slide);
}

window.MathJax = {
  svg: { fontCache: "local" },  // The speaker's window shares no glyphs with this one.
  options: { enableMenu: false, renderActions: { assistiveMml: [] } },
  startup: {
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      await Promise.all(['600 1em "Book Serif"', '1em "Book Sans"', '600 1em "Book Sans"'].map(font => document.fonts.load(font)));
      await Reveal.initialize({
        width: 1280, height: 720, margin: 0.02, center: false, display: "flex", controls: false, hash: true,
        slideNumber: "c/t", transition: "none", scrollActivationWidth: null, plugins: [RevealNotes],
      });
      Reveal.on("slidechanged", event => fit(event.currentSlide));
      fit(Reveal.getCurrentSlide());
    },
  },
};

// A slider that kept the focus would take the arrow keys from the slides.
for (const slider of document.querySelectorAll(".explorable input")) {
  slider.dataset.preventSwipe = "";
  slider.addEventListener("pointerup", () => setTimeout(() => slider.blur()));
}
