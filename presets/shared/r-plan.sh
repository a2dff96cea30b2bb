# shellcheck shell=sh disable=SC2016,SC2034
# R code that leaves the packages to upgrade in `old`. R itself only warns of a repository out of reach.
# shellcheck disable=SC2016
plan='
warn <- function(...) cat(..., "\n", sep = "", file = Sys.getenv("PU_WARNINGS"), append = TRUE)
if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1, local.only = TRUE)
repos <- getOption("repos")
is_up <- vapply(repos, function(it) nrow(available.packages(repos = it, type = "source", filters = list())) > 0, NA)
if (!any(is_up)) stop("no repository is in reach")
for (it in repos[!is_up]) warn(it, " is out of reach: see `getOption(\"repos\")` in R")
options(repos = repos[is_up])
lib <- .libPaths()[1]
old <- old.packages(lib)
for (name in rownames(old)) {
  from <- packageDescription(name, lib)$RemoteType
  if (!is.null(from) && !from %in% c("standard", "cran", "any", "repository")) {
    warn(name, " came from ", from, ", and is left: type `remotes::update_packages(\"", name, "\")` in R")
    old <- old[rownames(old) != name, , drop = FALSE]
  }
}'
