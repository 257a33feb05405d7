// A lesson's text may take more lines than usual, and the plots then give way to it.
const main = document.getElementById("main")
const tabs = [...view.root.views.all_views()].find((part) => part.model.type.endsWith("Tabs"))
if (main && tabs) {
  new ResizeObserver(() => {
    const {top, height} = tabs.el.getBoundingClientRect()
    if (height) requestAnimationFrame(() => main.style.setProperty("--above", `${top + main.scrollTop}px`))
  }).observe(view.root.el)
}
