#include "tenterhook.h"

const th_descriptor *plugin_describe(void) {
  static const th_descriptor tools[] = {{.name = "greet", .description = "Greets a name."}, {0}};
  return tools;
}

th_result plugin_call(th_str name, th_str input) {
  if (input.len == 0) return th_error(th_format("give a name to %.*s", TH_ARG(name)));
  return th_ok(th_format("Hello, %.*s!", TH_ARG(input)));
}
