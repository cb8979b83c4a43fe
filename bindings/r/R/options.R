# Arguments, by the library's one table of options.

option_table <- function(command) {
  result <- .Call(c_describe_options)
  on.exit(.Call(c_free_handle, result))
  options <- read_table(result, command, c("name", "kind", "placeholder", "help"), "selects")
  options$name <- gsub("-", "_", options$name, fixed = TRUE)
  options
}

kccd_options <- function(command = c("fit", "study")) {
  option_table(match.arg(command))[c("name", "kind", "placeholder", "help")]
}

# Each value of an option, as the command line spells it.
option_values <- function(option, value) {
  if (anyNA(value)) stop(option$name, " must not be NA", call. = FALSE)
  if (is.list(value)) {
    return(paste0(names(value), "=", vapply(value, function(items) paste(as_text(items), collapse = ","), "")))
  }
  texts <- if (is.logical(value)) tolower(value) else if (inherits(value, "Date")) format(value) else as_text(value)
  if (grepl(":", option$placeholder, fixed = TRUE)) texts <- paste(texts, collapse = ":")
  if (length(texts) > 1 && option$kind %in% c("flag", "value")) stop(option$name, " must be one value", call. = FALSE)
  if (grepl("^(FILE|DIR)", option$placeholder)) path.expand(texts) else texts
}

# The library's handle for these arguments. A NULL is not given, and a mapping may be a table.
make_options <- function(command, given) {
  if (sum(nzchar(names(given))) != length(given)) stop("every option needs a name", call. = FALSE)
  known <- rbind(option_table(command), if (command == "study") list("config", "value", "FILE", "", 0))
  empty <- intersect(names(Filter(Negate(is.null), given[lengths(given) == 0])), known$name[known$selects == 1])
  if (length(empty) > 0) stop(empty[1], " is empty; to have no such choice, give NULL", call. = FALSE)
  given <- given[lengths(given) > 0]
  names(given) <- gsub("-", "_", names(given), fixed = TRUE)
  is_file <- function(name) name %in% c("groups", "labels") && is.null(names(given[[name]]))
  mapped <- given[Filter(Negate(is_file), intersect(c("groups", "labels", "start", "weights"), names(given)))]
  given[names(mapped)] <- NULL
  # Files of groups and labels are read as they are set.
  given <- given[order(names(given) != "encoding")]

  values <- Map(function(name, value) {
    if (!name %in% known$name) stop("there is no option '", gsub("_", "-", name, fixed = TRUE), "'", call. = FALSE)
    option_values(known[known$name == name, ], value)
  }, names(given), given)
  settings <- as.character(unlist(values))
  names(settings) <- rep(gsub("_", "-", names(given), fixed = TRUE), lengths(values))
  .Call(
    c_make_options, settings, as_mapping(mapped$groups, "groups", as_text),
    as_mapping(mapped$labels, "labels", as_text), as_mapping(mapped$start, "start", as.double),
    as_mapping(mapped$weights, "weights", as.double)
  )
}
