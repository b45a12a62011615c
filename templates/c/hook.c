#include "tenterhook.h"

th_verdict plugin_run(th_event event) {
  th_str forbidden = th_or(th_config(TH("forbidden")), TH("DROP TABLE"));
  if (th_contains(event.payload, forbidden)) return th_abort(th_format("%.*s is not allowed", TH_ARG(forbidden)));
  return th_proceed();
}
