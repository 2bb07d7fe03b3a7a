// The words of results and options: each in Russian, and in English where the word itself will not do.

export const TERMS = {
  // Jobs
  reconstruct: ["храм", "church"], buildings: ["здания"], timber: ["стропила", "timber roof"], compare: ["сравнение", "comparison"],
  queued: ["в очереди", "waiting"], running: ["выполняется"], done: ["готово"], failed: ["ошибка"], cancelled: ["отменено"],
  "stage:example": ["моделирование скана", "simulating the scan"], "stage:ingest": ["чтение и проверка скана", "reading and checking the scan"],
  "stage:fabric": ["обмер сохранившейся кладки", "measuring the standing masonry"], "stage:hasher": ["поиск оси", "finding the axis"],
  "stage:matcher": ["разбор плана", "reading the plan"], "stage:automaton": ["распознавание и достройка частей", "recognizing and inferring the parts"],
  "stage:aggregator": ["сборка модели", "joining the model"], "stage:exporter": ["запись файлов", "writing the files"],
  "stage:timber": ["поиск балок и узлов", "finding beams and joints"], "stage:deviation": ["измерение отклонений", "measuring deviations"],

  // Options
  abroad: ["за рубежом"], moscow: ["Москва"], novgorod: ["Новгород"], petersburg: ["Петербург"], upper_volga: ["Верхняя Волга", "Upper Volga"], vladimir: ["Владимир"],
  pre_mongol: ["домонгольский, до 1240", "pre-Mongol, to 1240"], medieval: ["средневековье, с 1240", "medieval, from 1240"],
  muscovite: ["московский, с 1500", "Muscovite, from 1500"], baroque: ["барокко, с 1690", "baroque, from 1690"],
  classical: ["классицизм, с 1775", "classical, from 1775"], revival: ["историзм, с 1850", "revival, from 1850"], modern: ["новейший, с 1918", "modern, from 1918"],
  "unit:m": ["метры", "metres"], "unit:cm": ["сантиметры", "centimetres"], "unit:mm": ["миллиметры", "millimetres"],
  "unit:ft": ["футы", "feet"], "unit:us-ft": ["футы США", "US survey feet"], "unit:in": ["дюймы", "inches"],
  "supports:pinned": ["шарнирные опоры", "pinned supports"], "supports:sliding": ["скользящие опоры", "sliding supports"], "supports:fixed": ["защемлённые опоры", "fixed supports"],
  "joints:rigid": ["жёсткие узлы", "rigid joints"], "joints:pinned": ["шарнирные узлы", "pinned joints"],

  // The whole church
  construction: ["тип храма"], altar_azimuth: ["азимут алтаря"], domes: ["число глав", "number of domes"], role: ["назначение"],
  "score:fit": ["невязка с точками", "misfit to the points"], "score:overflow": ["кладка вне модели", "masonry outside it"], "score:contradiction": ["противоречие скану", "walls where the scan saw none"],
  "score:loss": ["утраты", "what must have been lost"], "score:inside": ["интерьер", "the inside"], "score:prior": ["редкость форм", "rarity of its forms"],
  "score:length": ["сложность", "complexity"], "score:testimony": ["фотографии", "photographs"],
  cube: ["четверик"], "construction:cross": ["крестообразный"], rotunda: ["ротонда"], ship: ["корабль"],

  // Parts, and the words of their ids
  main_space: ["основной объём"], apse: ["апсида"], narthex: ["трапезная, притвор"], portal: ["крыльцо"], annex: ["пристройка"], bell_tower: ["колокольня"],
  roof: ["кровля"], base: ["постамент"], drum: ["барабан"], dome: ["глава"], cross: ["крест"], building: ["здание"],
  main_roof: ["основная кровля"], main_dome: ["центральная глава"], main_drum: ["центральный барабан"], main_cross: ["центральный крест"],
  main: ["центр"], lesser: ["малая"], added: ["добавлено"], chapel: ["придел"],
  north: ["север"], south: ["юг"], east: ["восток"], west: ["запад"], northeast: ["северо-восток"], northwest: ["северо-запад"], southeast: ["юго-восток"], southwest: ["юго-запад"],
  rafter: ["стропильная нога"], tie_beam: ["затяжка"], collar: ["ригель"], post: ["стойка"], brace: ["подкос"], purlin: ["прогон"], wall_plate: ["мауэрлат"], other: ["прочее"],

  // Forms
  rectangle: ["прямоугольник"], octagon: ["восьмерик"], circle: ["круг"], round: ["круглая"], "drum:round": ["круглый"], "apse:round": ["полукруглая"], "main_space:cross": ["крестообразный"],
  polygonal: ["гранёная"], prism: ["гранёный"], portico: ["портик"], free: ["свободная форма", "free form"], absent: ["не было", "never existed"],
  flat: ["плоская"], shed: ["односкатная"], gable: ["двускатная"], hip: ["вальмовая"], tent: ["шатровая"], barrel: ["бочка"], domed: ["купольная"],
  star: ["звезда"], octaconch: ["октаконх"], trefoil_zakomara: ["трёхлопастная"], pointed_zakomara: ["щипцовая"], kokoshnik: ["кокошники"],
  zakomara: ["позакомарная"], tiered: ["ярусы кокошников"], conch: ["конха"], saltbox: ["несимметричная двускатная"], half_hip: ["полувальмовая"], mansard: ["мансардная"],
  onion: ["луковичная"], helmet: ["шлемовидная"], egg: ["яйцевидная"], bell: ["колоколообразная"],
  greek: ["четырёхконечный"], six_pointed: ["шестиконечный", "six-pointed"], eight_pointed: ["восьмиконечный", "eight-pointed"],

  // What a part or a size rests on
  observed: ["снято"], completed: ["дополнено"], inferred: ["предположено"],
  mostly_scanned: ["большая часть есть в скане"], partly_scanned: ["есть в скане частично"], not_scanned: ["в скане нет"],
  roof_and_ground_scanned: ["кровля и земля есть в скане"], partly_guessed: ["частично предположено"], from_corners: ["по углам"],
  measured: ["измерено"], defaulted: ["по умолчанию"], "source:set": ["задано вами", "set by you"],

  // Sizes
  length: ["длина"], width: ["ширина"], height: ["высота"], eave_height: ["высота карниза"], top_height: ["отметка верха", "top above the ground"], rise: ["подъём"],
  radius: ["радиус"], max_radius: ["наибольший радиус", "greatest radius"], span: ["размах"], wall_thickness: ["толщина стены"], overhang: ["свес"], sides: ["число граней"],
  lean: ["наклон"], volume: ["объём"], area: ["площадь"], sag: ["прогиб"], sweep: ["боковой изгиб"], roll: ["поворот сечения"], half_width: ["полуширина"], eave: ["карниз"],

  // Comparisons
  fits: ["совпадает"], deviates: ["отклоняется"], no_data: ["нет данных"], id: ["идентификатор", "id"], type: ["тип"], verdict: ["оценка"], presence: ["наличие"], faults: ["вне допуска", "out of tolerance"],
  points: ["точки"], "metric:points": ["расстояние точек", "distance of the points"], regions: ["области"], coverage: ["покрытие"], obstructed_share: ["доля заслонённого"],
  offset: ["смещение"], orientation: ["поворот в плане"], inclination: ["наклон"], bulge: ["выпуклость"], edge: ["край"], window: ["окно"], windows: ["окна"], missing_windows: ["недостающие окна"],
  position: ["положение"], heading: ["направление"], intensity: ["интенсивность"], contrast: ["контраст"], density: ["плотность"], plane_distance: ["расстояние до плоскости"],
  curvature: ["кривизна"], extent: ["протяжённость"], distance: ["расстояние"], gone: ["отсутствует"], in_place: ["на месте"], displaced: ["смещено"],
  model_too_far_out: ["модель выступает наружу"], model_too_far_in: ["модель уходит внутрь"], model_too_large: ["модель больше"], model_too_small: ["модель меньше"],
  scan_turned_anticlockwise: ["скан повёрнут против часовой стрелки"], scan_turned_clockwise: ["скан повёрнут по часовой стрелке"],
  scan_faces_lower: ["скан обращён ниже"], scan_faces_higher: ["скан обращён выше"], sparse: ["редко"], average: ["средне"], dense: ["плотно"],
  hollow: ["вогнуто"], as_modelled: ["как в модели"], bulging: ["выпукло"], carriageway: ["проезжая часть"],
  lost: ["утрачено"], moved: ["сдвинуто"], not_compared: ["не сравнивалось"], no_change_found: ["изменений не найдено"],
};
