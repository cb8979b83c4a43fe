# OMOP tables behind a DBI connection. The library makes the statements that select the cases.

list_tables <- function(connection, schema) {
  if (is.null(schema)) {
    return(DBI::dbListTables(connection))
  }
  objects <- DBI::dbListObjects(connection, DBI::Id(schema = schema))
  vapply(objects$table[!objects$is_prefix], function(id) utils::tail(unname(id@name), 1), "")
}

set_database <- function(options, connection, schema) {
  # It gives a message for a failure, since no R error may pass through the library.
  query <- function(sql, values) {
    values <- lapply(values, function(id) if (id <= .Machine$integer.max) as.integer(id) else as_text(id))
    tryCatch(
      as_columns(if (length(values) > 0) {
        DBI::dbGetQuery(connection, sql, params = values)
      } else {
        DBI::dbGetQuery(connection, sql)
      }),
      error = function(fault) enc2utf8(paste("a query failed, or the connection is lost:", conditionMessage(fault))),
      interrupt = function(signal) "interrupted"
    )
  }
  if (!DBI::dbIsValid(connection)) stop("the database: the connection is closed or lost", call. = FALSE)
  numbered <- inherits(connection, c("PqConnection", "PostgreSQLConnection"))
  .Call(c_set_database, options, list_tables(connection, schema), !numbered, query)
}
