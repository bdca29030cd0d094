<template>
  <cm-chart :option="parsed" :label="label" :style="height ? { height: `${height}px`, flex: 'none' } : {}" />
</template>

<script>
module.exports = {
  computed: {
    parsed() {
      return JSON.parse(this.option);
    },
  },
};
</script>
