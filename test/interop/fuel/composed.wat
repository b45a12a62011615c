;; Two components in one: a hook that has its neighbour reverse the payload. Each has a memory of its own.
(component
  (component $mirror
    (core module $code
      (memory (export "memory") 1)
      (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 1024))
      (func (export "reverse") (param $from i32) (param $length i32) (result i32)
        (i32.store (i32.const 0) (i32.const 32768))
        (i32.store (i32.const 4) (local.get $length))
        (block $done
          (loop $next
            (br_if $done (i32.eqz (local.get $length)))
            (local.set $length (i32.sub (local.get $length) (i32.const 1)))
            (i32.store8 offset=32768 (local.get $length) (i32.load8_u (local.get $from)))
            (local.set $from (i32.add (local.get $from) (i32.const 1)))
            (br $next)))
        (i32.const 0)))
    (core instance $running (instantiate $code))
    (func (export "reverse") (param "bytes" (list u8)) (result (list u8))
      (canon lift (core func $running "reverse")
        (memory (core memory $running "memory")) (realloc (core func $running "realloc")))))

  (component $front
    (import "reverse" (func $reverse (param "bytes" (list u8)) (result (list u8))))
    (core module $heap
      (memory (export "memory") 1)
      (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 1024)))
    (core instance $heap (instantiate $heap))
    (core func $lowered (canon lower (func $reverse)
      (memory (core memory $heap "memory")) (realloc (core func $heap "realloc"))))
    (core module $code
      (import "heap" "memory" (memory 1))
      (import "mirror" "reverse" (func $reverse (param i32 i32 i32)))
      (func (export "run") (param i32 i32 i32 i32 i64) (param $payload i32) (param $length i32) (result i32)
        (call $reverse (local.get $payload) (local.get $length) (i32.const 4))
        (i32.store8 (i32.const 0) (i32.const 1))
        (i32.const 0)))
    (core instance $running (instantiate $code
      (with "heap" (instance $heap))
      (with "mirror" (instance (export "reverse" (func $lowered))))))
    (type $record (record (field "point" string) (field "target" string) (field "tick" u64) (field "payload" (list u8))))
    (export $event "event" (type $record))
    (type $variant (variant (case "proceed") (case "modify" (list u8)) (case "halt") (case "skip" (list u8)) (case "abort" string)))
    (export $verdict "verdict" (type $variant))
    (func (export "run") (param "event" $event) (result $verdict)
      (canon lift (core func $running "run")
        (memory (core memory $heap "memory")) (realloc (core func $heap "realloc")))))

  (instance $mirror (instantiate $mirror))
  (instance $front (instantiate $front (with "reverse" (func $mirror "reverse"))))
  (export "tenterhook:plugin/hook@1.0.0" (instance $front)))
