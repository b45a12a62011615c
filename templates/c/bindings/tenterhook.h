// The host's interfaces, for a module written in C. wit/ beside this file says what each function does.
//
// Nothing here needs freeing: what the host gives you, and what th_alloc, th_format and th_append make, lasts until
// your function returns. Use malloc or static storage for what must last longer.
#ifndef TENTERHOOK_H
#define TENTERHOOK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Text or bytes, with no terminating zero. Text must be UTF-8. Where a value may be missing, `ptr` is then NULL.
typedef struct {
  const char *ptr;
  size_t len;
} th_str;

// A string literal as a th_str.
#define TH(literal) ((th_str){"" literal, sizeof(literal) - 1})

typedef struct {
  th_str point;
  th_str target;
  uint64_t tick;
  th_str payload;
} th_event;

typedef struct {
  enum { TH_PROCEED, TH_MODIFY, TH_HALT, TH_SKIP, TH_ABORT } kind;
  th_str value;
} th_verdict;

typedef enum { TH_PROCEEDED, TH_SKIPPED, TH_ABORTED } th_outcome;
typedef enum { TH_DEBUG, TH_INFO, TH_WARN, TH_ERROR } th_level;

// `value` is the output if `ok`, and the error's text if not.
typedef struct {
  bool ok;
  th_str value;
} th_result;

typedef struct {
  const char *name;
  const char *description;
  const char *input_schema;
} th_descriptor;

// Define the ones that your module exports.
th_verdict plugin_run(th_event event);                   // hook
void plugin_observe(th_event event, th_outcome outcome); // observer
const th_descriptor *plugin_describe(void);              // tool: the list ends with {0}
th_result plugin_call(th_str name, th_str input);        // tool
uint8_t plugin_score(th_str tag, th_str sample);         // probe
th_result plugin_init(void);                             // lifecycle
void plugin_shutdown(void);                              // lifecycle

static inline th_verdict th_proceed(void) { return (th_verdict){TH_PROCEED, {0}}; }
static inline th_verdict th_modify(th_str payload) { return (th_verdict){TH_MODIFY, payload}; }
static inline th_verdict th_halt(void) { return (th_verdict){TH_HALT, {0}}; }
static inline th_verdict th_skip(th_str result) { return (th_verdict){TH_SKIP, result}; }
static inline th_verdict th_abort(th_str reason) { return (th_verdict){TH_ABORT, reason}; }
static inline th_result th_ok(th_str output) { return (th_result){true, output}; }
static inline th_result th_error(th_str error) { return (th_result){false, error}; }

void th_log(th_level level, th_str message);
th_str th_config(th_str key);
th_str th_metadata(th_str key);
th_str th_principal(void);
uint32_t th_depth(void);
uint64_t th_fuel_consumed(void);
void th_annotate(th_str key, th_str value);
void th_emit(th_str point, th_str target, th_str payload);
th_str th_state_get(th_str key);
void th_state_set(th_str key, th_str value);
void th_state_delete(th_str key);
void th_sink_write(th_str name, th_str row);
th_result th_app_call(th_str name, th_str input);

// A growing string. Start it as `th_buffer buffer = {0}`, and read `buffer.text`.
typedef struct {
  th_str text;
  size_t capacity;
} th_buffer;

void th_append(th_buffer *buffer, th_str more);
void *th_alloc(size_t size);
// Like sprintf. Print a th_str with "%.*s" and TH_ARG(text).
th_str th_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define TH_ARG(text) (int)(text).len, (text).ptr

th_str th_text(const char *zero_terminated);
bool th_equals(th_str text, th_str other);
bool th_starts_with(th_str text, th_str prefix);
bool th_contains(th_str text, th_str part);
// The value, or the fallback if it is missing.
static inline th_str th_or(th_str value, th_str fallback) { return value.ptr ? value : fallback; }
static inline th_str th_slice(th_str text, size_t from, size_t to) { return (th_str){text.ptr + from, to - from}; }

#endif
