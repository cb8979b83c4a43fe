#include "sources.hpp"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

namespace kccd::python {
namespace {

void take_stream(nb::handle capsule, ArrowArrayStream* stream) {
  void* inside = PyCapsule_GetPointer(capsule.ptr(), "arrow_array_stream");
  if (inside == nullptr) throw nb::python_error();
  *stream = std::exchange(*static_cast<ArrowArrayStream*>(inside), {});
}

nb::bytes as_bytes(const std::string& path) { return nb::bytes(path.data(), path.size()); }

}  // namespace

ArrowTable table_from(nb::object open) {
  return [held = hold(std::move(open))](ArrowArrayStream* stream) {
    call_python([&] { take_stream((*held)(), stream); });
  };
}

std::function<detail::TextSource()> source_from(const char* name, nb::object source,
                                                const std::string& encoding) {
  if (nb::isinstance<nb::str>(source))
    return [path = nb::cast<std::string>(source), encoding] {
      return detail::TextSource(path, encoding);
    };
  return [name, table = table_from(std::move(source))] {
    return detail::TextSource::from_arrow(name, table);
  };
}

Database database_from(nb::handle database) {
  const auto query = [held = hold(nb::borrow(database))](const std::string& sql,
                                                         const std::vector<std::int64_t>& values,
                                                         ArrowArrayStream* stream) {
    call_python([&] { take_stream(held->attr("query")(sql, values), stream); });
  };
  return {nb::cast<std::string>(database.attr("name")),
          nb::cast<std::vector<std::string>>(database.attr("tables")), query};
}

void connect_package() {
  const auto parquet = [](const std::string& path, ArrowArrayStream* stream) {
    call_python([&] {
      take_stream(nb::module_::import_("kccd._parquet").attr("open_stream")(as_bytes(path)),
                  stream);
    });
  };
  const auto database = [](const std::string& address, const std::string& schema) {
    Database opened;
    call_python([&] {
      opened = database_from(
          nb::module_::import_("kccd._database").attr("connect")(as_bytes(address), schema));
    });
    return opened;
  };
  set_connectors({parquet, database});
}

}  // namespace kccd::python
