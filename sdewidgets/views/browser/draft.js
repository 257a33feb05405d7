// A draft is what was typed in the box tagged "draft", and not applied. The tab keeps it with the
// view that it was typed in, and gives it back only to that view.
const KEY = `sdewidgets typed ${location.pathname}`
const findBox = () => [...model.document.all_models].find((part) => part.tags?.includes("draft"))
const inputOf = (box) => box && Bokeh.index.find_one(box)?.input_el
let typed = null

addEventListener("input", (event) => {
  const [target] = event.composedPath()
  if (target.tagName == "TEXTAREA" && target == inputOf(findBox())) typed = target.value
}, {capture: true})

function keep() {
  if (typed == null) return
  const box = findBox()
  if (!box) return // It has not been restored yet.
  // Other text is the server's, which has replaced the draft.
  if (typed != (inputOf(box) ?? box).value) sessionStorage.removeItem(KEY)
  else sessionStorage.setItem(KEY, JSON.stringify({view: state.inAddress(), text: typed}))
}
addEventListener("pagehide", keep)
// A phone may discard a hidden tab without another event.
document.addEventListener("visibilitychange", keep)

state.opened.then(() => {
  const kept = JSON.parse(sessionStorage.getItem(KEY))
  if (kept?.view !== state.inAddress()) return
  typed = kept.text
  data.draft = [typed]
})
