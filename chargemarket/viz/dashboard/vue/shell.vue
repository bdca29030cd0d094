<template>
  <div class="shell" :class="{ folded }">
    <header class="bar">
      <div class="brand"><img src="/static/assets/favicon.svg" alt="" />chargemarket</div>
      <nav role="tablist">
        <button v-for="name in pages" :key="name" role="tab" :aria-selected="String(name === current)" @click="go(name)">
          {{ name }}
        </button>
      </nav>
      <cm-icon icon="tune" :label="folded ? 'Show settings' : 'Hide settings'" @press="folded = !folded" />
      <cm-icon icon="brightness-6" label="Switch theme" @press="switchTheme" />
    </header>
    <aside class="settings" aria-label="Settings"><jupyter-widget :widget="settings" /></aside>
    <main><jupyter-widget :key="page" :widget="page" /></main>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ folded: false }),
  methods: {
    switchTheme() {
      const dark = (this.$vuetify.theme.dark = !this.$vuetify.theme.dark);
      localStorage.setItem(":solara:theme.variant", JSON.stringify(dark ? "dark" : "light"));
    },
  },
};
</script>
