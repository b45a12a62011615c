//! The host's interfaces, for a module written in Zig. wit/ beside this file says what each function does.
//! What the host gives you lasts until your function returns. Text that goes to the host must be UTF-8.
const std = @import("std");

pub var call_memory: std.heap.ArenaAllocator = .init(std.heap.wasm_allocator);

/// Memory that needs no freeing, and lasts for one call. Use `std.heap.wasm_allocator` for what must last longer.
pub fn arena() std.mem.Allocator {
    return call_memory.allocator();
}

/// Formats into `arena`.
pub fn format(comptime text: []const u8, values: anytype) []const u8 {
    return std.fmt.allocPrint(arena(), text, values) catch @panic("out of memory");
}

pub const Event = struct { point: []const u8, target: []const u8, tick: u64, payload: []const u8 };
pub const Verdict = union(enum) { proceed, modify: []const u8, halt, skip: []const u8, abort: []const u8 };
pub const Result = union(enum) { ok: []const u8, err: []const u8 };
pub const Descriptor = struct { name: []const u8, description: []const u8, input_schema: []const u8 = "" };
pub const Outcome = enum(u32) { proceeded, skipped, aborted };
pub const Level = enum(u32) { debug, info, warn, @"error" };

/// An option, a result or a variant that holds a list, as the component model's canonical ABI lays it out.
pub const Tagged = extern struct {
    tag: u8 = 0,
    ptr: [*]const u8 = "",
    len: usize = 0,

    fn optional(self: Tagged) ?[]const u8 {
        return if (self.tag == 0) null else self.ptr[0..self.len];
    }
};

const Ptr = [*]const u8;

const host = struct {
    extern "tenterhook:plugin/context@1.0.0" fn log(Level, Ptr, usize) void;
    extern "tenterhook:plugin/context@1.0.0" fn config(Ptr, usize, *Tagged) void;
    extern "tenterhook:plugin/context@1.0.0" fn metadata(Ptr, usize, *Tagged) void;
    extern "tenterhook:plugin/context@1.0.0" fn principal(*Tagged) void;
    extern "tenterhook:plugin/context@1.0.0" fn depth() u32;
    extern "tenterhook:plugin/context@1.0.0" fn @"fuel-consumed"() u64;
    extern "tenterhook:plugin/effects@1.0.0" fn annotate(Ptr, usize, Ptr, usize) void;
    extern "tenterhook:plugin/effects@1.0.0" fn emit(Ptr, usize, Ptr, usize, Ptr, usize) void;
    extern "tenterhook:plugin/state@1.0.0" fn get(Ptr, usize, *Tagged) void;
    extern "tenterhook:plugin/state@1.0.0" fn set(Ptr, usize, Ptr, usize) void;
    extern "tenterhook:plugin/state@1.0.0" fn delete(Ptr, usize) void;
    extern "tenterhook:plugin/sink@1.0.0" fn write(Ptr, usize, Ptr, usize) void;
    extern "tenterhook:plugin/app@1.0.0" fn call(Ptr, usize, Ptr, usize, *Tagged) void;
};

pub const context = struct {
    pub fn log(level: Level, message: []const u8) void {
        host.log(level, message.ptr, message.len);
    }

    pub fn config(key: []const u8) ?[]const u8 {
        var answer: Tagged = .{};
        host.config(key.ptr, key.len, &answer);
        return answer.optional();
    }

    pub fn metadata(key: []const u8) ?[]const u8 {
        var answer: Tagged = .{};
        host.metadata(key.ptr, key.len, &answer);
        return answer.optional();
    }

    pub fn principal() ?[]const u8 {
        var answer: Tagged = .{};
        host.principal(&answer);
        return answer.optional();
    }

    pub const depth = host.depth;
    pub const fuelConsumed = host.@"fuel-consumed";
};

pub const effects = struct {
    pub fn annotate(key: []const u8, value: []const u8) void {
        host.annotate(key.ptr, key.len, value.ptr, value.len);
    }

    pub fn emit(point: []const u8, target: []const u8, payload: []const u8) void {
        host.emit(point.ptr, point.len, target.ptr, target.len, payload.ptr, payload.len);
    }
};

pub const state = struct {
    pub fn get(key: []const u8) ?[]const u8 {
        var answer: Tagged = .{};
        host.get(key.ptr, key.len, &answer);
        return answer.optional();
    }

    pub fn set(key: []const u8, value: []const u8) void {
        host.set(key.ptr, key.len, value.ptr, value.len);
    }

    pub fn delete(key: []const u8) void {
        host.delete(key.ptr, key.len);
    }
};

pub const sink = struct {
    pub fn write(name: []const u8, row: []const u8) void {
        host.write(name.ptr, name.len, row.ptr, row.len);
    }
};

pub const app = struct {
    pub fn call(name: []const u8, input: []const u8) Result {
        var answer: Tagged = .{};
        host.call(name.ptr, name.len, input.ptr, input.len, &answer);
        const value = answer.ptr[0..answer.len];
        return if (answer.tag == 0) .{ .ok = value } else .{ .err = value };
    }
};
