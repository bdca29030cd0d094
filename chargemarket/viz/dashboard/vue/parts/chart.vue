<template>
  <div class="chart" role="img" :aria-label="label"><div ref="canvas"></div></div>
</template>

<script>
const LIBRARY = `${window.solara.cdn}/echarts@5.4.0/dist/echarts.min.js`;

function chartTheme(tone) {
  const text = { color: tone("--muted"), fontSize: 11 };
  const axis = {
    axisTick: { show: false },
    axisLine: { show: false },
    axisLabel: { ...text, hideOverlap: true },
    splitLine: { lineStyle: { color: tone("--line") } },
    nameTextStyle: text,
  };
  return {
    animation: false,
    textStyle: { fontFamily: tone("--font") },
    title: { padding: [7, 0], textStyle: { color: tone("--ink"), fontSize: 12, fontWeight: 500 } },
    legend: {
      itemWidth: 10,
      itemHeight: 9,
      itemGap: 9,
      textStyle: { ...text, lineHeight: 14 },
      inactiveColor: tone("--edge"),
      pageIconSize: 9,
      pageIconColor: tone("--muted"),
      pageTextStyle: text,
    },
    tooltip: {
      confine: true,
      backgroundColor: tone("--surface"),
      borderColor: tone("--edge"),
      textStyle: { color: tone("--ink"), fontSize: 12 },
    },
    valueAxis: { ...axis, nameGap: 13 },
    categoryAxis: { ...axis, axisLine: { lineStyle: { color: tone("--edge") } } },
  };
}

module.exports = {
  props: ["option", "label"],
  watch: { option: "draw", "$vuetify.theme.dark": "restyle" },
  mounted() {
    this.resizing = new ResizeObserver(() => this.chart && this.chart.resize());
    this.resizing.observe(this.$el);
    requirejs([LIBRARY], (echarts) => {
      this.echarts = echarts;
      this.restyle();
    });
  },
  beforeDestroy() {
    this.resizing.disconnect();
    if (this.chart) this.chart.dispose();
    this.chart = null;
  },
  methods: {
    tone(name) {
      return getComputedStyle(this.$el).getPropertyValue(name).trim();
    },
    async restyle() {
      await this.$nextTick();
      if (!this.echarts || !this.$refs.canvas) return;
      if (this.chart) this.chart.dispose();
      this.chart = this.echarts.init(this.$refs.canvas, chartTheme(this.tone));
      this.chart.on("click", ({ data }) => data && data.name && this.$emit("pick", data.name));
      this.draw();
    },
    draw() {
      const themed = (key, value) => {
        const [, name] = (key === "color" && /^var\((.+)\)$/.exec(value)) || [];
        return name ? this.tone(name) : value;
      };
      if (!this.chart) return;
      this.chart.setOption(JSON.parse(JSON.stringify(this.option), themed), true);
      // ECharts skips segments under two pixels, which bends stairs and leaves gaps in a stack.
      for (const shape of this.chart.getZr().storage.getDisplayList(true)) {
        if (shape.segmentIgnoreThreshold) shape.attr({ segmentIgnoreThreshold: 0.01 }).dirtyShape();
      }
    },
  },
};
</script>
