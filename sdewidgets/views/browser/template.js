// A phone opens on the lesson and the plots. The header's button brings the controls.
if (matchMedia("(max-width: 760px)").matches) {
  const toggle = document.getElementById("sidebar-toggle")
  document.getElementById("sidebar")?.classList.remove("show")
  toggle?.setAttribute("aria-expanded", false)
}
document.getElementById("sidebar-toggle")?.setAttribute("aria-label", "Controls")
// The template wraps the controls in a list that has no items, and names no region.
document.querySelector("#sidebar ul")?.setAttribute("role", "none")
document.getElementById("main")?.setAttribute("role", "main")
