<template>
  <div class="table">
    <table>
      <thead>
        <tr>
          <th v-for="[heading, unit] in columns" :key="heading">{{ heading }}<small>{{ unit || "&nbsp;" }}</small></th>
          <th v-if="action"></th>
        </tr>
      </thead>
      <tbody>
        <tr v-for="(row, index) in JSON.parse(cells)" :key="index" :class="{ marked: index === marked }">
          <td v-for="(cell, column) in row" :key="column">{{ cell }}</td>
          <td v-if="action"><button class="button small" @click="act(index)">{{ action }}</button></td>
        </tr>
      </tbody>
    </table>
  </div>
</template>

<script>
module.exports = {
  mounted() {
    this.$nextTick(() => {
      const row = this.$el.querySelector(".marked");
      const hidden = row && row.offsetTop + row.offsetHeight > this.$el.clientHeight;
      if (hidden) this.$el.scrollTop = row.offsetTop - this.$el.querySelector("thead").offsetHeight - row.offsetHeight;
    });
  },
};
</script>
