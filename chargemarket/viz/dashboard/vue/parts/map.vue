<template>
  <div class="map" :class="{ compact }">
    <svg :width="room.width" :height="room.height" aria-hidden="true">
      <path class="streets" :d="drawn.streets" :stroke-width="drawn.weight * 5"></path>
      <path v-for="(lines, level) in stressed" :key="level" class="wire" :class="`level-${level}`" :d="lines" :stroke-width="drawn.weight * (1 + level * 0.7)"></path>
      <path class="sagging" :d="sagging" :stroke-width="drawn.weight * 5.5"></path>
      <path class="leads" :d="leads"></path>
    </svg>
    <i v-if="drawn.buses.length" class="substation mdi mdi-flash" :style="at(drawn.buses[0])" title="Substation"></i>
    <button
      v-for="(site, index) in sites"
      :key="site.name"
      class="station"
      :class="{ pointed: site.name === pointed, dear: site.surcharge > 0 }"
      :style="{ ...at(marks[index]), '--size': `${size}px`, '--full': `${Math.round((100 * site.occupied) / site.bays)}%` }"
      :aria-label="site.name"
      :tabindex="compact ? -1 : 0"
      @click="$emit('visit', site.name)"
      @mouseenter="$emit('point', site.name)"
      @mouseleave="$emit('point', '')"
      @focus="$emit('point', site.name)"
      @blur="$emit('point', '')"
    >
      <b v-if="size >= 24">{{ site.occupied }}</b>
      <span v-if="labels[index].fits || site.name === pointed" class="plate" :class="[labels[index].side, { unplanned: !labels[index].fits }]">
        <span class="who">{{ site.name }}</span>
        <span class="note">{{ site.price }}<em v-if="site.surcharge > 0">grid +{{ site.surcharge.toFixed(2) }}</em></span>
      </span>
    </button>
  </div>
</template>

<script>
// Everything is placed in pixels, so that marks and words keep their size on any map.
const MARGIN = 26;
const PLATE = { height: 34, least: 104, most: 124, perLetter: 6.6 };
const SIDES = { below: [0, 1], above: [0, -1], right: [1, 0], left: [-1, 0] };
const MOST_LABELLED = 16;

// From the plan's units to pixels. A map keeps its shape, and a diagram fills its room.
function projection(points, room, stretch) {
  const [x, y] = [room.width, room.height].map((length, axis) => {
    const [low, high] = [Math.min, Math.max].map((pick) => points.reduce((most, point) => pick(most, point[axis]), points[0][axis]));
    return { middle: (low + high) / 2, scale: Math.max(length - 2 * MARGIN, 1) / (high - low || 1e-6) };
  });
  if (!stretch) x.scale = y.scale = Math.min(x.scale, y.scale);
  return ([east, north]) => [room.width / 2 + (east - x.middle) * x.scale, room.height / 2 - (north - y.middle) * y.scale];
}

// Marks that would overlap push each other apart. Twins first part along a spiral.
function spread(points, gap, { width, height }) {
  const marks = points.map(([x, y], index) => [x + 0.01 * Math.cos(2.4 * index), y + 0.01 * Math.sin(2.4 * index)]);
  for (let round = 0, moved = true; moved && round < 60; round++) {
    moved = false;
    marks.forEach((mark, index) => {
      for (const other of marks.slice(0, index)) {
        const distance = Math.hypot(mark[0] - other[0], mark[1] - other[1]) || 0.01;
        if (distance >= gap - 0.5) continue;
        moved = true;
        for (const axis of [0, 1]) {
          const push = ((mark[axis] - other[axis]) * (gap - distance)) / (2 * distance);
          mark[axis] += push;
          other[axis] -= push;
        }
      }
      [width, height].forEach((length, axis) => (mark[axis] = Math.min(Math.max(mark[axis], gap / 2), length - gap / 2)));
    });
  }
  return marks;
}

// Each label takes the first side on which it covers nothing. One with no such side waits to be pointed at.
function labelled(names, marks, fixtures, size, { width, height }, wanted) {
  const taken = [...marks, ...fixtures].map(([x, y]) => ({ x, y, w: size, h: size }));
  const inside = ({ x, y, w, h }) => Math.abs(2 * x - width) <= width - w && Math.abs(2 * y - height) <= height - h;
  const apart = (a, b) => 2 * Math.abs(a.x - b.x) >= a.w + b.w || 2 * Math.abs(a.y - b.y) >= a.h + b.h;
  return marks.map(([x, y], index) => {
    const [w, h] = [Math.min(Math.max(14 + PLATE.perLetter * names[index].length, PLATE.least), PLATE.most), PLATE.height];
    const places = Object.entries(SIDES)
      .map(([side, [dx, dy]]) => ({ side, w, h, x: x + (dx * (w + size + 8)) / 2, y: y + (dy * (h + size + 8)) / 2 }))
      .filter(inside);
    const free = wanted && places.find((place) => taken.every((other) => apart(place, other)));
    if (free) taken.push(free);
    return { fits: Boolean(free), side: (free || places[0] || { side: "below" }).side };
  });
}

const trace = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

module.exports = {
  // `loading` and `voltage` have a digit for each line and bus. A `compact` plan is a one-line diagram.
  props: ["plan", "names", "sites", "loading", "voltage", "pointed", "compact"],
  data: () => ({ room: { width: 400, height: 300 } }),
  computed: {
    drawn() {
      const { streets, lines, buses, sites } = this.plan;
      const place = projection([...streets.flat(), ...buses, ...sites], this.room, this.compact);
      const block = Math.sqrt((this.room.width * this.room.height) / Math.max(streets.length, 1));
      return Object.freeze({
        streets: streets.map((street) => trace(street.map(place))).join(""),
        lines: lines.map((line) => trace(line.map(place))),
        buses: buses.map(place),
        sites: sites.map(place),
        weight: Math.min(Math.max(block / 26, 0.5), this.compact ? 1.5 : 2),
      });
    },
    size() {
      const share = Math.sqrt((this.room.width * this.room.height) / this.names.length);
      return this.compact ? 13 : Math.round(Math.min(Math.max(share / 3, 12), this.room.height / 9, 38));
    },
    marks() {
      return spread(this.drawn.sites, this.size + 4, this.room);
    },
    labels() {
      const wanted = !this.compact && this.names.length <= MOST_LABELLED;
      return labelled(this.names, this.marks, this.drawn.buses.slice(0, 1), this.size, this.room, wanted);
    },
    leads() {
      return this.marks.map((mark, index) => trace([this.drawn.sites[index], mark])).join("");
    },
    stressed() {
      return [0, 1, 2].map((level) => this.drawn.lines.filter((_, index) => +this.loading[index] === level).join(""));
    },
    sagging() {
      return this.drawn.buses.map((bus, index) => (+this.voltage[index] ? `${trace([bus])}h0` : "")).join("");
    },
  },
  mounted() {
    this.resizing = new ResizeObserver(([{ contentRect: { width, height } }]) => (this.room = { width, height }));
    this.resizing.observe(this.$el);
  },
  beforeDestroy() {
    this.resizing.disconnect();
  },
  methods: {
    at: ([x, y]) => ({ left: `${x}px`, top: `${y}px` }),
  },
};
</script>
