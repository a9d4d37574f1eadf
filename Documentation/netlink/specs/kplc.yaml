# SPDX-License-Identifier: GPL-2.0-or-later WITH Linux-syscall-note
name: kplc
protocol: genetlink-legacy
uapi-header: linux/kplc.h
version: 1

doc: |
  Controls kPLC's engine. Every command is answered by one message: a reply with
  the same command number, or an error with a text. The same messages travel
  through /dev/kplc and over plcd's socket, with nlmsg_type 0x10.

definitions:
  - name: state
    type: enum
    name-prefix: kplc-state-
    entries: [stop, run, fault]
  - name: host
    type: enum
    name-prefix: kplc-host-
    entries: [kernel, embedded]
  - name: execution
    type: enum
    name-prefix: kplc-execution-
    entries: [native, interpreter]
  - name: restart
    type: enum
    name-prefix: kplc-restart-
    entries: [resume, warm, cold]
  - name: fault-kind
    type: enum
    name-prefix: kplc-fault-
    entries: [none, divide, index, pointer, watchdog]

attribute-sets:
  - name: kplc
    name-prefix: kplc-a-
    attributes:
      - {name: unprivileged, type: flag, doc: "From a relay: the sender may only look. Any command takes it."}
      - {name: name, type: string, multi-attr: true, checks: {max-len: 1023}}
      - {name: data, type: binary, multi-attr: true, doc: Several are joined in order.}
      - {name: merge, type: flag, doc: Keep the blocks that the download does not name.}
      - {name: interpret, type: flag, doc: Make no native code.}
      - {name: restart, type: u32, enum: restart}
      - {name: count, type: u32, doc: "Ticks to step, or blocks loaded."}
      - {name: first, type: u32, doc: The first block to list.}
      - {name: generation, type: u64, doc: Rises with each download.}
      - {name: sequence, type: u64, doc: Rises by 1 with each change. A gap is a change with no event of its own.}
      - {name: state, type: u32, enum: state}
      - {name: host, type: u32, enum: host}
      - {name: execution, type: u32, enum: execution}
      - {name: reason, type: string, doc: Why the execution is not native.}
      - {name: data-size, type: u32}
      - {name: text-size, type: u32}
      - {name: fault, type: nest, nested-attributes: fault}
      - {name: kind, type: u32, doc: "A fault-kind, an enum kplc_block_kind or an enum kplc_type_kind."}
      - {name: file, type: string}
      - {name: line, type: u32}
      - {name: task-name, type: string}
      - {name: task, type: nest, nested-attributes: task, multi-attr: true}
      - {name: interval, type: u64, doc: Nanoseconds.}
      - {name: watchdog, type: u64, doc: Nanoseconds.}
      - {name: priority, type: u32}
      - {name: cpu, type: u32, doc: Absent if the task is not pinned.}
      - {name: fifo-priority, type: u32, doc: Absent if the task has no SCHED_FIFO thread.}
      - {name: scans, type: u64}
      - {name: overruns, type: u64}
      - {name: runtime, type: binary, doc: A struct kplc_histogram.}
      - {name: latency, type: binary, doc: A struct kplc_histogram.}
      - {name: block, type: nest, nested-attributes: block, multi-attr: true}
      - {name: flags, type: u32}
      - {name: size, type: u32}
      - {name: signature, type: u64}
      - {name: source-hash, type: binary}
      - {name: value, type: nest, nested-attributes: value, multi-attr: true}
      - {name: low, type: s64, doc: Of a subrange.}
      - {name: high, type: s64}
      - {name: labels, type: string, doc: "Of an enumeration, as in IDLE=0,BUSY=1."}
  - name: fault
    subset-of: kplc
    attributes: [{name: kind}, {name: name}, {name: file}, {name: line}, {name: task-name}]
  - name: task
    subset-of: kplc
    attributes: [{name: name}, {name: interval}, {name: watchdog}, {name: priority}, {name: cpu},
                 {name: fifo-priority}, {name: scans}, {name: overruns}, {name: runtime},
                 {name: latency}]
  - name: block
    subset-of: kplc
    attributes: [{name: name}, {name: kind}, {name: file}, {name: line}, {name: flags},
                 {name: size}, {name: signature}, {name: source-hash}]
  - name: value
    subset-of: kplc
    attributes: [{name: name}, {name: kind}, {name: data}, {name: low}, {name: high},
                 {name: labels}]

operations:
  list:
    - name: status
      doc: The state, any fault, and each task's figures. The name is the configuration's.
      attribute-set: kplc
      do:
        reply:
          attributes: [sequence, generation, state, fault, host, execution, reason, name, count,
                       data-size, text-size, task]
    - name: blocks
      doc: A page of blocks. Ask again from the next one until count is reached.
      attribute-set: kplc
      do:
        request: {attributes: [first]}
        reply: {attributes: [generation, count, block]}
    - name: download
      doc: Switches to the objects in data, or changes nothing.
      attribute-set: kplc
      flags: [admin-perm]
      do:
        request: {attributes: [data, merge, interpret]}
        reply: {attributes: []}
    - name: upload
      doc: One block's object.
      attribute-set: kplc
      flags: [admin-perm]
      do:
        request: {attributes: [name]}
        reply: {attributes: [data]}
    - name: start
      doc: Starts scanning.
      attribute-set: kplc
      flags: [admin-perm]
      do:
        request: {attributes: [restart]}
        reply: {attributes: []}
    - name: stop
      doc: Makes the outputs safe, and waits for the scans in progress.
      attribute-set: kplc
      flags: [admin-perm]
      do:
        reply: {attributes: []}
    - name: get
      doc: A value for each name, in order, all from between the same two scans.
      attribute-set: kplc
      do:
        request: {attributes: [name]}
        reply: {attributes: [value]}
    - name: set
      doc: Writes all the values between two scans, or none. Each needs name, kind and data.
      attribute-set: kplc
      flags: [admin-perm]
      do:
        request: {attributes: [value]}
        reply: {attributes: []}
    - name: step
      doc: Runs a simulator for count ticks. The reply counts those begun.
      attribute-set: kplc
      flags: [admin-perm]
      do:
        request: {attributes: [count]}
        reply: {attributes: [count, state]}
    - name: event
      doc: Follows a download, a start, a stop or a fault.
      attribute-set: kplc
      mcgrp: events
      event:
        attributes: [sequence, generation, state, fault]
    - name: subscribe
      doc: On a stream socket only, in place of joining the multicast group.
      attribute-set: kplc
      do:
        reply: {attributes: []}

mcast-groups:
  list:
    - name: events
