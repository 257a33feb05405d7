// A phone opens on the lesson and the plots. The header's button brings the controls.
if (matchMedia("(max-width: 760px)").matches) {
  const toggle = document.getElementById("sidebar-toggle")
  document.getElementById("sidebar")?.classList.remove("show")
  toggle?.setAttribute("aria-expanded", false)
  // The controls take a third of the screen, so the first plot moves up into what is left.
  document.getElementById("sidebar")?.addEventListener("shown.bs.collapse", () => {
    const plots = [...Bokeh.index.all_views()].filter((part) => part.model.type == "Plot" && part.el.isConnected)
    const top = (plot) => plot.el.getBoundingClientRect().top
    const main = document.getElementById("main")
    const first = plots.sort((a, b) => top(a) - top(b)).find((plot) => top(plot) >= main.offsetTop - 1)
    first?.el.scrollIntoView({block: "nearest"})
  })
}
document.getElementById("sidebar-toggle")?.setAttribute("aria-label", "Controls")
// The template wraps the controls in a list that has no items, and names no region.
document.querySelector("#sidebar ul")?.setAttribute("role", "none")
document.getElementById("main")?.setAttribute("role", "main")
