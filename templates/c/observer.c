#include "tenterhook.h"

void plugin_observe(th_event event, th_outcome outcome) {
  if (outcome == TH_ABORTED) th_log(TH_WARN, th_format("%.*s was refused", TH_ARG(event.target)));
  th_sink_write(TH("rows"), th_format("{\"point\":\"%.*s\",\"bytes\":%zu}", TH_ARG(event.point), event.payload.len));
}
