const mark = () => {
  const isOpen = box.classList.contains("open")
  box.querySelector("[data-unfold]")?.setAttribute("aria-expanded", isOpen)
}
const fold = () => {
  box.classList.remove("open")
  mark()
}

// Elements stay where they can, so that new markup takes neither the focus nor a click in progress.
function reconcile(old, fresh) {
  const wanted = [...fresh.childNodes]
  while (old.childNodes.length > wanted.length) old.lastChild.remove()
  wanted.forEach((node, k) => {
    const there = old.childNodes[k]
    if (!there) return old.append(node)
    if (there.nodeName != node.nodeName || !node.attributes) return there.replaceWith(node)
    for (const name of there.getAttributeNames()) if (!node.hasAttribute(name)) there.removeAttribute(name)
    for (const {name, value} of node.attributes) there.setAttribute(name, value)
    reconcile(there, node)
  })
}

state.fill = () => {
  const fresh = document.createElement("div")
  fresh.innerHTML = data.markup[0]
  reconcile(box, fresh)
  mark()
}
state.fill()

box.onclick = (event) => {
  const button = event.target.closest("button")
  if (button?.dataset.action !== undefined) {
    data.pressed = [data.pressed[0] + 1, button.dataset.action]
    fold()
  } else if (button?.dataset.unfold !== undefined) {
    box.classList.toggle("open")
    mark()
  }
}
box.onkeydown = (event) => event.key == "Escape" && fold()
