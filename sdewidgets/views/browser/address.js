const [field, wasSeen] = model.tags
// The server gets a query with the first request, and so builds the right page at once. But proxies
// refuse a long one, and this is the usual safe length. A fragment is never sent, and has no limit.
const LONGEST_QUERY = 2000
let waiting = null

state.inAddress = () =>
  new URLSearchParams(location.hash.slice(1)).get(field) ??
  new URLSearchParams(location.search).get(field) ?? ""

function addressOf(value) {
  const address = new URL(location), isLong = value.length > LONGEST_QUERY
  address.hash = isLong ? new URLSearchParams({[field]: value}) : ""
  if (isLong) address.searchParams.delete(field)
  else address.searchParams.set(field, value)
  return address
}

// Browsers refuse a flood of addresses, so a mere correction of this entry waits for a later one.
state.flush = () => {
  if (waiting == null) return
  history.replaceState(null, "", waiting)
  waiting = null
}
state.write = () => {
  const [value, isNewEntry, returns] = data.address
  if (returns != data.returned[0]) return // it was sent before the server heard of Back
  if (isNewEntry) {
    state.flush()
    history.pushState(null, "", addressOf(value))
  } else {
    if (waiting == null) setTimeout(state.flush, 350)
    waiting = addressOf(value)
  }
}

function report() {
  waiting = null
  data.returned = [data.returned[0] + 1, state.inAddress()]
}
addEventListener("popstate", report)

// This resolves once the page shows the view in its address. If the server could not see that view,
// it has built another, which stays hidden meanwhile.
state.opened = (async () => {
  const value = state.inAddress(), isUnseen = value && (!wasSeen || location.hash.includes(`${field}=`))
  const conceal = (opacity) => document.getElementById("content")?.style.setProperty("opacity", opacity)
  if (value.length > LONGEST_QUERY) history.replaceState(null, "", addressOf(value))
  if (isUnseen) conceal("0")
  if (!model.document.is_idle) await new Promise((resolve) => model.document.idle.connect(resolve))
  // Panel would answer a new fragment with a history entry of its own, which breaks Forward.
  for (const root of Bokeh.index) removeEventListener("hashchange", root._hash_listener ?? null)
  if (!isUnseen) return
  await new Promise((resolve) => {
    state.followed = resolve
    report()
  })
  conceal("")
})()
