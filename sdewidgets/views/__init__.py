"""Controls and plots for any scenario. Nothing here is public but `explore` and `controls`."""
