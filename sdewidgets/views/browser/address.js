const [field] = model.tags
let waiting = null

// Browsers refuse a flood of addresses, so a mere correction of this entry waits for a later one.
state.flush = () => {
  if (waiting == null) return
  history.replaceState(null, "", waiting)
  waiting = null
}
state.write = () => {
  const [value, isNewEntry, returns] = data.address
  if (returns != data.returned[0]) return // it was sent before the server heard of Back
  const address = new URL(location)
  address.searchParams.set(field, value)
  if (isNewEntry) {
    state.flush()
    history.pushState(null, "", address)
  } else {
    if (waiting == null) setTimeout(state.flush, 350)
    waiting = address
  }
}
addEventListener("popstate", () => {
  waiting = null
  data.returned = [data.returned[0] + 1, new URLSearchParams(location.search).get(field) ?? ""]
})
