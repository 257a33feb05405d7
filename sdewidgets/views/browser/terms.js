// One tip serves every term of the page. It lies outside the layout, where nothing clips it.
if (!document.getElementById("sdewidgets-tip")) {
  const tip = Object.assign(document.createElement("div"), {id: "sdewidgets-tip", hidden: true})
  tip.setAttribute("role", "tooltip")
  tip.style.cssText = `position: fixed; z-index: 2000; max-width: min(340px, 100vw - 16px);
    padding: 8px 10px; border-radius: 4px; background: #1f3347; color: white;
    font: 13px/1.35 system-ui, sans-serif`
  document.body.append(tip)

  let explained = null
  const place = () => {
    const {left, top, bottom} = explained.getBoundingClientRect()
    tip.style.left = "0"
    const {width, height} = tip.getBoundingClientRect()
    tip.style.left = `${Math.max(8, Math.min(left, innerWidth - width - 8))}px`
    tip.style.top = `${bottom + height < innerHeight ? bottom : top - height}px`
  }
  const explain = (term) => {
    explained = term
    tip.hidden = !term
    if (!term) return
    tip.textContent = term.getAttribute("aria-description")
    place()
  }
  const follow = (event) => {
    const path = event.composedPath()
    if (!path.includes(tip)) explain(path.find((node) => node.matches?.(".term")))
  }
  // A move of the focus within one shadow root never reaches the window, but its key does.
  for (const type of ["pointermove", "pointerdown"]) addEventListener(type, follow, true)
  addEventListener("keyup", (event) => (event.key == "Escape" ? explain(null) : follow(event)), true)
  addEventListener("focusin", follow, true)
  addEventListener("scroll", () => explained && place(), true)
}
